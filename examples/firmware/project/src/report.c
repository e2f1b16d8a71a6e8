#include <stdio.h>

void report(const char *name, double value, const char *unit, int alarm) {
    printf("%-8s %7.1f %s%s\n", name, value, unit, alarm ? "  ALARM" : "");
}
