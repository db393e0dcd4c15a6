# Completion of allocrec, allocreplay and allocstat, for the bash-completion package.
# shellcheck shell=bash
# shellcheck disable=SC2034 # _init_completion sets cword, which must not leak into the shell

# Adds those of the arguments that begin with the current word.
_allockit_offer() {
    local word
    for word; do
        [[ $word != "$cur"* ]] || COMPREPLY+=("$word")
    done
}

# The command itself knows the allocators. Its list has them at the margin, and PATH.so in capitals.
_allockit_allocators() {
    local names
    mapfile -t names < <("${words[0]/#\~\//$HOME/}" --list 2>/dev/null | grep -o '^[a-z][a-z0-9]*')
    _filedir '@(so|c)'
    _allockit_offer "${names[@]}"
}

# What allocreplay and allocstat have in common. The arguments are the command's own options.
_allockit_replaying() {
    case $prev in
    -a | --allocator) _allockit_allocators ;;
    --timeout) ;;
    *)
        if [[ $split == true ]]; then
            return
        elif [[ $cur == -* ]]; then
            _allockit_offer -a --allocator --list --json --strict --no-threads --timeout -h --help --version "$@"
        else
            _filedir 'rep?(.old)?(.zst|.gz)'
        fi
        ;;
    esac
}

_allocreplay() {
    local cur prev words cword split
    _init_completion -s || return
    case $prev in
    -j | --jobs | --repeat | --dump-at) ;;
    -t) _filedir -d ;;
    --shrink) _filedir ;;
    *)
        _allockit_replaying --threads -j --jobs --repeat --latency --full-check --check --dump-at --shrink --gdb \
            --tune -f -t -l -v -V
        ;;
    esac
}

_allocstat() {
    local cur prev words cword split
    _init_completion -s || return
    case $prev in
    --top | --skip | --fail-if) ;;
    --at | --from | --to) _allockit_offer peak end ;;
    --export) _allockit_offer folded massif pprof csv mdriver mdriver:no-realloc ;;
    --symbols) _filedir -d ;;
    --html | -o | --output | --suppress) _filedir ;;
    *)
        _allockit_replaying --top --skip --symbols --debuginfod --html --export -o --output --diff \
            --fail-if --suppress --at --from --to --merge
        ;;
    esac
}

# Prints where the program is in COMP_WORDS, which has --depth=8 as three words.
_allocrec_program() {
    local at
    for ((at = 1; at < COMP_CWORD; at++)); do
        case ${COMP_WORDS[at]} in
        --) ((at++)) && break ;;
        -o | -qo | --output | -p | -qp | --pid | --duration | --depth | --keep)
            [[ ${COMP_WORDS[at + 1]} != = ]] || ((at++))
            ((at++))
            ;;
        -*) ;;
        *) break ;;
        esac
    done
    echo "$at"
}

_allocrec() {
    local cur prev words cword split program
    _init_completion -s || return
    program=$(_allocrec_program)
    if ((program < COMP_CWORD)) || [[ $program == "$COMP_CWORD" && $cur != -* ]]; then
        # With -p there is no program.
        [[ " ${COMP_WORDS[*]:1:program-1} " == *" "@(-p|-qp|--pid)* ]] || _command_offset "$program"
    elif [[ $prev == @(-o|-qo|--output) ]]; then
        _filedir
    elif [[ $prev == @(-p|-qp|--pid) ]]; then
        _pids
    elif [[ $prev != @(--duration|--depth|--keep) ]]; then
        _allockit_offer -o --output --no-stacks --depth --no-follow --keep --debuginfod \
            -q --quiet -p --pid --duration --ignore-seccomp -h --help --version
    fi
}

complete -F _allocrec allocrec
complete -F _allocreplay allocreplay
complete -F _allocstat allocstat
