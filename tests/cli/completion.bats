#!/usr/bin/env bats
# What bash and zsh offer for the three commands.
load common
load ../programs/completion/flags

DRIVERS=$ROOT/tests/programs/completion

in_bash() {
    bash "$DRIVERS/offers.bash" "$ROOT/completions/allockit.bash" "$1"
}

in_zsh() {
    zsh -f "$DRIVERS/offers.zsh" "$ROOT/completions" "$1"
}

# both_offer LINE WORDS: WORDS are sorted. zsh repeats an option before its = and marks folders.
both_offer() {
    local shell
    for shell in bash zsh; do
        equals "$shell: $("in_$shell" "$1" | sed 's/.*=\(.\)/\1/; s,/$,,' | LC_ALL=C sort -u | xargs)" "$shell: $2"
    done
}

@test "both shells offer every flag in each command's help" {
    for command in allocrec allocreplay allocstat; do
        has_every_flag "$command" "$(in_bash "$command -")"
        has_every_flag "$command" "$(in_zsh "$command -" | tr -d =)"
    done
}

@test "an allocator is a name, a library or a malloc-lab solution" {
    touch mm.c mine.so memo.txt
    both_offer "allocreplay -a m" "mimalloc mine.so mm.c"
    both_offer "allocreplay --allocator=s" "seglist system"
    both_offer "allocstat -a rec" recorded
}

@test "the export formats are those that allocstat accepts" {
    run -2 allocstat --export none "$ROOT/traces/splinter.rep"
    both_offer "allocstat --export " "$(tr -d , <<<"${output##*choose from }" | xargs -n1 | sort | xargs)"
}

@test "traces are offered, and their context files are not" {
    touch a.rep a.rep.ctx a.rep.zst a.rep.gz a.txt
    both_offer "allocstat --json a" "a.rep a.rep.gz a.rep.zst"
    both_offer "allocreplay --check a" "a.rep a.rep.gz a.rep.zst"
}

@test "allocrec completes a command, and then as that command does" {
    both_offer "allocrec allocsta" allocstat
    both_offer "allocrec -q --depth=8 -o out.rep -- allocsta" allocstat
    both_offer "allocrec -o out.rep allocstat --export ma" massif
    both_offer "allocrec allocstat --di" --diff
}

@test "allocrec offers no command after -p" {
    for line in "allocrec -p 1 allocsta" "allocrec --pid=1 -q allocsta"; do
        equals "$(in_bash "$line")" ""
        equals "$(in_zsh "$line")" allocsta # as it was typed
    done
    both_offer "allocrec -p 1 --no-st" --no-stacks
}

@test "allocrec's output is a file, not a command" {
    touch allocs.rep
    both_offer "allocrec -o allocs" allocs.rep
}

@test "install puts the completions where the shells look" {
    project_make install PREFIX="$PWD/kit"
    for command in allocrec allocreplay allocstat; do
        cmp "$ROOT/completions/allockit.bash" "kit/share/bash-completion/completions/$command"
    done
    cmp "$ROOT/completions/_allockit" kit/share/zsh/site-functions/_allockit
}
