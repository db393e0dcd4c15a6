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
