{{for sensor: sensors}}
{{file "src/" + sensor + ".c"}}
#include "{{.name}}.h"

double {{sensor}}_from_raw(int raw) { return raw * {{gain}} + {{offset}}; }
{{end}}
{{end}}
