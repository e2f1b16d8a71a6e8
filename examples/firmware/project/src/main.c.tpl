#include <stdlib.h>

#include "{{name}}.h"

int main(int argc, char **argv) {
    int raw = argc > 1 ? atoi(argv[1]) : 0;
    double value;
    {{for sensors}}

    value = {{loop.key}}_from_raw(raw);
    report({{json(loop.key)}}, value, {{json(unit)}}, {{if alarm}}value > {{alarm}}{{else}}0{{end}});
    {{end}}
    return 0;
}
