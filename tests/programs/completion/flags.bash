#!/bin/bash
# Loaded by the tests that compare a list of flags with --help.

# has_every_flag COMMAND LIST: each flag in the left column of the command's help is a line of LIST.
has_every_flag() {
    local flags
    flags=$("$1" --help | sed -nE 's/^ +(-([^ ]| [^ ])*).*/ \1/p' |
        grep -oE '(^|,) --?[a-zA-Z][a-z-]*' | tr -d ', ')
    contains "$flags" --version
    equals "$1 lacks: $(grep -vxFf <(echo "$2") <<<"$flags")" "$1 lacks: "
}
