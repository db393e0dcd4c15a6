#!/usr/bin/env bats
# The project's own tools: make's output, scripts/deps, tests/run and the check of includes.
load common

# build_one ARGUMENT...: compiles one file in a fresh build folder, without -s.
build_one() {
    MAKEFLAGS='' make --no-print-directory -C "$ROOT" BUILD="$PWD/build" "$@" "$PWD/build/obj/src/lib/base/error.o"
}

# fake_system CANDIDATE STATUS: ./scripts/deps, on a system whose apt offers that version of each package,
# ends with that status when asked for `checker`, and notes in ./asked what it was asked to install.
fake_system() {
    mkdir scripts bin
    cp "$ROOT/scripts/deps" scripts
    printf '%s\n' 'test tool no-such-tool' 'test checker no-such-checker optional' >scripts/packages
    printf '#!/bin/sh\necho "  Candidate: %s"\n' "$1" >bin/apt-cache
    # shellcheck disable=SC2016 # the fake expands it
    printf '#!/bin/bash\necho "${*: -1}" >>asked; echo chatter; [[ $* != *checker ]] || exit %s\n' "$2" >bin/apt-get
    printf '#!/bin/sh\nexec "$@"\n' >bin/sudo
    chmod +x bin/*
    PATH=$PWD/bin:$PATH
}

# refuses FILE LINE MESSAGE: the check fails on a copy of the source in which FILE ends with LINE.
refuses() {
    rm -rf src docs
    cp -r "$ROOT/src" "$ROOT/docs" .
    mkdir -p "$(dirname "$1")"
    echo "$2" >>"$1"
    run -1 "$ROOT/scripts/check-includes" .
    contains "$output" "$1:$(wc -l <"$1"): $3"
}

@test "make prints one short line a file, the whole command with V=1, and nothing with -s" {
    equals "$(build_one V=)" "  CC   src/lib/base/error.c"
    contains "$(build_one -B V=1)" " -Wall -Wextra "
    equals "$(build_one -B -s V=)" ""
}

@test "before there is a compiler, make chooses the unwinder that it would choose with one" {
    equals "$(project_make -nB CC=no-such-compiler CPPFLAGS= | grep -o 'inject/[^/ ]*/' | sort -u)" \
        "$(project_make -nB CPPFLAGS= | grep -o 'inject/[^/ ]*/' | sort -u | grep .)"
}

@test "deps installs an optional checker where it can, and keeps apt quiet" {
    fake_system 1.0 0
    V='' run -0 scripts/deps install test
    equals "$output" "deps: installing tool checker"
    equals "$(xargs <asked)" "update tool checker"
}

@test "deps does not ask for an optional checker that is only another package's alias" {
    fake_system '(none)' 0
    run -0 scripts/deps install test
    contains "$output" "checker cannot be installed here"
    equals "$(xargs <asked)" "update tool"
}

@test "an optional checker that fails to install stops nothing, but a missing tool does" {
    fake_system 1.0 100
    run -0 scripts/deps install test
    contains "$output" "checker cannot be installed here"
    run -1 scripts/deps check test
    equals "${lines[0]}" "Missing Debian packages: tool"
    sed -i 1d scripts/packages
    scripts/deps check test
}

@test "a test without its checker is counted as skipped, and as failed where no skip is allowed" {
    printf '%s\n' "load $ROOT/tests/cli/common" '@test one { needs sh; }' \
        '@test two { needs sh no-such-checker; false; }' >suite.bats
    # bats puts its inner commands first on the path.
    PATH=${PATH//"$BATS_LIBEXEC:"/}
    NO_SKIPS='' run -0 "$ROOT/tests/run" . suite.bats 3>&-
    equals "${lines[-2]}; ${lines[-1]}" "1 skipped: no-such-checker is not installed; 1 passed, 0 failed"
    NO_SKIPS=1 run -1 "$ROOT/tests/run" . suite.bats 3>&-
    equals "${lines[-1]}" "1 passed, 1 failed"
}

@test "the check of includes refuses a later folder by any path, another command and an unlisted folder" {
    "$ROOT/scripts/check-includes"
    refuses src/lib/base/error.c '#include "trace/reader.h"' "includes src/lib/trace/reader.h, whose folder comes later"
    refuses src/analyze/main.c '#include <replay/run/options.h>' "includes src/replay/run/options.h, which belongs to another"
    refuses src/lib/base/error.c '#include "../trace/reader.h"' "includes src/lib/trace/reader.h"
    refuses src/lib/new/new.c 'int x;' "src/lib/new is not in the table"
}
