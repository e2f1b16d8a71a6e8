#ifndef {{name.upper()}}_H
#define {{name.upper()}}_H

/* Each converts a raw reading. */
{{for sensors}}
double {{loop.key}}_from_raw(int raw); /* {{unit}} */
{{end}}

void report(const char *name, double value, const char *unit, int alarm);

#endif
