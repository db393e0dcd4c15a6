#!/bin/bash
# display PAGE SECTION N: the text of the Nth display from that section on, in a page of the manual.
display() {
    sed -n "/^\.Sh $2/,\$p" "$ROOT/man/$1" |
        awk -v n="$3" '/^\.Ed/ { on = 0 } on; /^\.Bd/ { on = ++seen == n }' | sed 's/\\e/\\/g'
}
