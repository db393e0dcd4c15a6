#!/bin/bash
# Prints what bash offers at the end of LINE, one a line.
# usage: offers.bash COMPLETION_FILE LINE

# shellcheck source=/dev/null
. /usr/share/bash-completion/bash_completion && . "$1" || exit

# The builtin works only under readline, and changes only how the offers are shown.
compopt() { :; }

COMP_LINE=$2
COMP_POINT=${#2}
read -ra COMP_WORDS <<<"${2//=/ = }"
[[ $2 != *' ' ]] || COMP_WORDS+=('')
COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
read -r _ _ function _ < <(complete -p "${COMP_WORDS[0]}")
"$function" "${COMP_WORDS[0]}" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
printf '%s\n' "${COMPREPLY[@]}"
