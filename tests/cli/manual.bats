#!/usr/bin/env bats
# The man pages keep up with the commands.
load common
load ../programs/completion/flags

# described COMMAND: the flags that head an item in its page.
described() {
    grep '^\.It Fl' "$ROOT/man/$1.1" | grep -oE 'Fl [^ ]+' | sed 's/^Fl /-/'
}

@test "allocrec's page describes every flag in its help" {
    has_every_flag allocrec "$(described allocrec)"
}

@test "allocreplay's page describes every flag in its help" {
    has_every_flag allocreplay "$(described allocreplay)"
}

@test "allocstat's page describes every flag in its help" {
    has_every_flag allocstat "$(described allocstat)"
}

@test "a flag that a page leaves out is noticed" {
    run -1 has_every_flag allocrec "$(described allocrec | grep -vx -e -q -e --depth)"
    contains "$output" $'lacks: --depth\n-q'
}

# mdoc takes a word such as No or In for a macro, and drops it.
@test "no cell of a list or table starts with a word that would not be printed" {
    run -1 grep -E '(^\.It| Ta) (An|At|Do|In|No|So) [a-z]' "$ROOT"/man/*
}
