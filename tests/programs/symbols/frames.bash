#!/bin/bash
# What the tests of names share. Expected lines come from marks in the programs' source.
SOURCES=$ROOT/tests/programs/symbols
unset DEBUGINFOD_URLS

record() {
    allocrec -q "$@"
}

# frames COUNT [FILTER [SIZE]]: the innermost frames of the block of SIZE bytes, with "|" between.
frames() {
    "$BUILD/tests/tools/dump-context" trace.rep | jq -r --argjson size "${3:-1001}" "
        select(.size == \$size) | .stack[:$1] |
        map(${2:-\"\\(.function) \\(.file):\\(.line)\"} | tostring) | join(\"|\")"
}

# place FILE MARK [FUNCTION]: the frame of the line that is marked "in MARK".
place() {
    echo "${3:-$2} $SOURCES/$1:$(grep -n "/\* in $2 \*/" "$SOURCES/$1" | cut -d: -f1)"
}

calls_are_named() {
    equals "$(frames 4)" \
        "$(place inner.h inner)|$(place calls.c middle)|$(place calls.c outer)|$(place calls.c main)"
}

# check_calls COMPILER FLAG...
check_calls() {
    echo "built with: $*"
    "$@" -o calls "$SOURCES/calls.c"
    record ./calls
    calls_are_named
}

# Builds calls, stripped, and calls.debug.
build_split() {
    gcc -g -O2 "$@" -o calls "$SOURCES/calls.c"
    objcopy --only-keep-debug calls calls.debug
    objcopy --strip-all --add-gnu-debuglink=calls.debug calls
}

# build_units COMPILER FLAG...: builds calls from three units, of which its own is not the first.
build_units() {
    echo "built with: $*"
    rm -f ./*.dwo ./*.dwp
    "$@" -O2 -g -c "$SOURCES/library.c" "$SOURCES/calls.c"
    "$@" -O2 -g -c -Dmain=unused "$SOURCES/named.c" -DSYMBOL='"other"'
    "$1" -o calls library.o calls.o named.o
}

# pack TOOL: replaces the .dwo files with calls.dwp.
pack() {
    "$1" -o calls.dwp library.dwo calls.dwo named.dwo
    rm ./*.dwo
}

# build_shared DWZ_FLAG...: builds calls, with part of its debug information in common.dwz.
build_shared() {
    gcc -g -O2 -o calls "$SOURCES/calls.c"
    cp calls twin
    dwz -m common.dwz "$@" calls twin
    rm twin
}
