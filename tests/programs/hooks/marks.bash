#!/bin/bash
# Loaded by the tests that record these programs.
HOOKS=$BUILD/tests/programs/hooks

# record PROGRAM [ARG...]: a program that hangs fails its test, and so does an invalid trace.
record() {
    timeout -k 1 "${PATIENCE:-120}" allocrec -q "$HOOKS/$1" "${@:2}" &&
        allocreplay --strict >/dev/null
}

# query FILTER: over an array of the facts and then the ops.
query() {
    "$BUILD/tests/tools/dump-context" trace.rep | jq -crs "$1"
}

# marked FILTER: applies it to each allocation that mark.h marked, and joins the results.
marked() {
    query "map(select(.size >= 77000 and .size < 78000) | .size -= 77000 | $1) | join(\" \")"
}

# callers COUNT: the innermost functions of each marked allocation.
callers() {
    marked "[.stack[:$1][] | .function // \"?\"] | join(\"<\")"
}

# marks_are NUMBERS: they were allocated in this order and freed, and no block was seen twice.
marks_are() {
    equals "$(marked .size)" "$1"
    equals "$(query '.[0].end | [.unknown_frees, .missed_frees, .lost_events]')" "[0,0,0]"
    equals "$(awk '$1 == "a" && $3 >= 77000 && $3 < 78000 { live[$2]; count++ }
        $1 == "f" && $2 in live { count-- } END { print count }' trace.rep)" 0
}
