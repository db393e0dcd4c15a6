#!/bin/bash
# Loaded by every .bats file. Each test starts in an empty folder with the built commands on PATH.
bats_require_minimum_version 1.5.0

ROOT=$(cd "$BATS_TEST_DIRNAME/../.." && pwd)
BUILD=${BUILD:-$ROOT/build}
PATH=$BUILD/bin:$PATH
export ROOT BUILD

setup() {
    cd "$BATS_TEST_TMPDIR" || return
}

# contains TEXT PART: fails, and shows both, unless PART is in TEXT.
contains() {
    [[ $1 == *"$2"* ]] || {
        printf 'expected to find: %s\nin: %s\n' "$2" "$1" >&2
        return 1
    }
}

# equals ACTUAL EXPECTED
equals() {
    [[ $1 == "$2" ]] || {
        printf 'expected: %s\nactual: %s\n' "$2" "$1" >&2
        return 1
    }
}

# eventually COMMAND...
eventually() {
    local tries
    for ((tries = 0; tries < 600; tries++)); do
        "$@" >/dev/null 2>&1 && return
        sleep 0.1
    done
    "$@"
}

# needs COMMAND...: skips the rest of the test if one of these optional checkers is missing.
# A snap counts as missing, since it cannot read the test's files.
needs() {
    local tool path
    for tool; do
        path=$(command -v "$tool" || true)
        [[ -n $path && $path != /snap/* ]] || skip "$tool is not installed"
    done
}

# figures FILTER ARGUMENT...: what allocstat reports, through a jq filter.
figures() {
    allocstat --json "${@:2}" | jq -c "$1"
}

# replay ARGUMENT...: what allocreplay reports, timed only once.
replay() {
    allocreplay --json --repeat 1 "$@"
}

# in_gdb COMMANDS ARGUMENT...: runs allocreplay, and types the commands into its gdb.
in_gdb() {
    echo 'set width unlimited' >.gdbinit
    HOME=$PWD allocreplay "${@:2}" <<<"$1"
}

# project_make ARGUMENT...: the project's make, apart from the one that is running the tests.
project_make() {
    MAKEFLAGS='' make -s -C "$ROOT" BUILD="${BUILD#"$ROOT"/}" "$@"
}
