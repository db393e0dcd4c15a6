#!/usr/bin/env bats
load common

@test "installed under a prefix with a space, the commands need nothing else" {
    project_make install PREFIX="$PWD/it's here"
    # Moved, so that a path compiled in would be wrong, and with nothing that names the build.
    mv "it's here" "my tools"
    PATH="$PWD/my tools/bin:/usr/bin:/bin"
    allocrec perl -pe '' /proc/self/maps >maps
    contains "$(cat maps)" "$PWD/my tools/lib/allockit/liballocrec.so"
    allocreplay --strict --json -a seglist -a system | jq -es 'all(.valid and .ops.alloc > 100)'
    allocstat --json | jq -e '.splits > 100'
    [[ -f "my tools/share/man/man1/allocrec.1" && -f "my tools/share/man/man5/rep.5" ]]
}

@test "DESTDIR is honoured, and uninstall removes all that install put there" {
    project_make install DESTDIR="$PWD/stage" PREFIX=/opt/kit
    [[ -x stage/opt/kit/bin/allocstat ]]
    project_make uninstall DESTDIR="$PWD/stage" PREFIX=/opt/kit
    equals "$(find stage ! -type d)" ""
}

@test "a command whose helper is gone says which file is missing" {
    mkdir bin
    cp "$BUILD/bin/allocreplay" bin
    run -2 bin/allocreplay "$ROOT/traces/splinter.rep"
    contains "$output" "$PWD/lib/allockit/worker"
}

@test "a missing library is named by its package" {
    run -2 project_make BUILD="$PWD/build" CPPFLAGS=-nostdinc
    contains "$output" "libjansson-dev"
    contains "$output" "make deps"
}

@test "make help lists the targets" {
    run -0 project_make help
    for target in all deps demo test lint bench install uninstall clean help; do
        grep -q "^$target " <<<"$output"
    done
}

@test "the demo records, replays and analyzes a real program" {
    mkdir build
    ln -s "$BUILD/bin" build
    run -0 "$ROOT/scripts/demo" build
    contains "$output" "kept 5000 words"
    [[ $output =~ seglist\ +yes.*system\ +yes.*Never\ freed.*as\ recorded ]]
}

@test "the trace checker fails on a wrong figure" {
    cp "$ROOT/traces/splinter.rep" .
    printf '%s\t%s\t%s\n' trace allocator splits splinter.rep seglist 2 splinter.rep seglist 3 >expected.tsv
    run -1 "$ROOT/tests/check-traces" "$BUILD/bin" .
    contains "$output" "splits is 2, not 3"
    equals "${lines[-1]}" "1 passed, 1 failed"
}
