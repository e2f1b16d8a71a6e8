CFLAGS = -std=c99 -Wall -Wextra -Werror -Iinclude
OBJECTS = src/main.o src/report.o{{for sensors}} src/{{loop.key}}.o{{end}}

{{name}}: $(OBJECTS)
	$(CC) -o $@ $(OBJECTS)

$(OBJECTS): include/{{name}}.h
