#!/usr/bin/env bats
# Finding a frame's file and its place in that file, however it was linked or loaded.
load common

SOURCES=$ROOT/tests/programs/symbols
unset DEBUGINFOD_URLS

# The innermost functions of the block of 1001 bytes.
functions() {
    "$BUILD/tests/tools/dump-context" trace.rep |
        jq -r --argjson count "$1" 'select(.size == 1001) | [.stack[:$count][].function] | join(" ")'
}

# agrees_with_addr2line LEAST: at least so many frames have names, and addr2line gives the same.
agrees_with_addr2line() {
    "$BUILD/tests/tools/dump-context" trace.rep | python3 "$SOURCES/against-addr2line.py" >verdict
    equals "$(jq -c '.differing' verdict)" '[]'
    (($(jq .named verdict) >= $1))
}

LAYOUTS=('' '-z,max-page-size=0x10000' '-z,max-page-size=0x200000'
    '-z,max-page-size=0x10000,-z,noseparate-code' '-z,max-page-size=0x10000,-z,separate-code'
    '--section-start=.text=0x2000000')

@test "a program is named in every layout of ld, gold and lld" {
    local linker pie layout
    gcc -g -O2 -fPIE -c "$SOURCES/calls.c"
    for linker in bfd gold lld; do
        for pie in -pie -no-pie; do
            for layout in "${LAYOUTS[@]}"; do
                # gold has another word for separate code, and moves no section of a PIE.
                [[ $linker != gold ]] || layout=${layout/-z,separate-code/--rosegment}
                [[ $linker != gold ]] || layout=${layout/,-z,noseparate-code/}
                [[ $linker$pie$layout != gold-pie--section* ]] || continue
                echo "$linker $pie $layout"
                gcc -fuse-ld=$linker $pie ${layout:+"-Wl,$layout"} -o calls calls.o
                allocrec -q ./calls
                equals "$(functions 4)" 'inner middle outer main'
            done
        done
    done
}

@test "a library is named in every layout, and at a base other than 0" {
    local linker layout
    for linker in bfd lld; do
        for layout in "${LAYOUTS[@]}" "$([[ $linker == lld ]] && echo --image-base || echo -Ttext-segment)=0x5000000"; do
            echo "$linker $layout"
            gcc -g -fPIC -shared -fuse-ld=$linker ${layout:+"-Wl,$layout"} -o libsample.so "$SOURCES/library.c"
            gcc -o user "$SOURCES/user.c" -L. -lsample -Wl,-rpath,"$PWD"
            allocrec -q ./user
            equals "$(functions 3)" 'hidden exported main'
        done
    done
}

@test "a program with gaps is named as addr2line names it, also when the loader is the command" {
    gcc -g -O2 -Wl,-z,max-page-size=0x10000 -o calls "$SOURCES/calls.c"
    allocrec -q ./calls
    agrees_with_addr2line 4
    allocrec -q "$(readelf -l calls | sed -n 's/.*interpreter: \(.*\)]/\1/p')" ./calls
    equals "$(functions 4)" 'inner middle outer main'
    agrees_with_addr2line 4
}

@test "python's frames are named as addr2line names them" {
    allocrec -q --depth 12 /usr/bin/python3 -c 'import json'
    agrees_with_addr2line 100
}

# unpack HOW [PREFIX...]
unpack() {
    gcc -g -fPIC -shared -o libsample.so "$SOURCES/library.c"
    gcc -g -fPIC -shared -Dhidden=impostor -o other.so "$SOURCES/library.c"
    gcc -D_GNU_SOURCE -o unpack "$SOURCES/unpack.c"
    rm -f unpacked.so
    "${@:2}" allocrec -q ./unpack libsample.so "$1"
    equals "$1: $(functions 3)" "$1: hidden exported main"
    [[ $(allocstat --json) != *'(deleted)'* ]]
}

@test "a library that was unlinked, replaced or loaded from a memfd is named, with no privilege" {
    local how
    for how in unlink replace memfd closed-memfd; do
        unpack $how
        ((EUID)) || unpack $how setpriv --bounding-set -sys_admin,-checkpoint_restore
    done
}
