#!/bin/bash
# record_shop NAME [CC_OPTION...]: builds shop.c as NAME, in a folder of its own, and records
# NAME.rep. The first version peaks at 10 * 1000 + 300 + 50 bytes and leaks 350; with -DLATER it
# peaks at 30 * 1000 + 700 + 50 and leaks 750.
record_shop() {
    local name=$1
    shift
    mkdir "$name.build"
    cp "$ROOT/tests/programs/workflow/shop.c" "$name.build"
    (cd "$name.build" && cc -O0 -o "$name" "$@" shop.c)
    allocrec -q -o "$name.rep" -- "$name.build/$name"
}

setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    record_shop old -g
    record_shop new -g -DLATER
    cp old.rep bare.rep
}

setup() {
    cd "$BATS_TEST_TMPDIR" && cp "$BATS_FILE_TMPDIR"/*.rep* .
}
