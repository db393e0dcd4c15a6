#!/bin/bash
# The account of each real program, against what GNU time reports for unrecorded runs; and
# the time that recording takes, against release 0.1.0, which keeps no account.
# shellcheck source=tests/bench/common.bash
source "$(dirname "$0")/common.bash"

mib() {
    calc "$1 / 1024"
}

printf '%-10s %19s %13s %7s %10s %14s\n' program 'real, least to most' process.peak error other 'context file'
for name in "${PROGRAMS[@]}"; do
    real=() recorded=() other=()
    for ((round = 0; round < ROUNDS; round++)); do
        program "$name" /usr/bin/time -f %M -o real.kib
        real+=("$(<real.kib)")
        rm -f run.*
        program "$name" allocrec -q -o run.rep --
        # GNU time gives the largest of a server's processes.
        read -r rss unexplained < <(allocstat --json -a recorded run*.rep 2>/dev/null |
            jq -rs 'map(.process.peak) | max_by(.rss_bytes) | "\(.rss_bytes / 1024) \(.parts.other / 1024)"')
        recorded+=("$rss") other+=("$unexplained")
    done
    mapfile -t real < <(printf '%s\n' "${real[@]}" | sort -n)
    printf '%-10s %6.1f to %5.1f MiB %9.1f MiB %+6.1f%% %6.2f MiB %+13.1f%%\n' "$name" \
        "$(mib "${real[0]}")" "$(mib "${real[-1]}")" "$(mib "$(median "${recorded[@]}")")" \
        "$(calc "100 * ($(median "${recorded[@]}") / $(median "${real[@]}") - 1)")" \
        "$(mib "$(median "${other[@]}")")" "$(python3 "$BENCH/account-share.py" run*.ctx)"
done
rm -f run.*

# under NAME PREFIX...: a real program, or a process that grows to 8 GiB.
under() {
    rm -f run.*
    case $1 in
    8GiB) seconds "${@:2}" "$BUILD/tests/bench/large" 8 ;;
    *) seconds program "$@" ;;
    esac
}

earlier=$(released allocrec) all=()
printf '\n%-10s %9s %9s %7s\n' recording 0.1.0 now ratio
for name in redis nginx ruby node carts cc1plus 8GiB; do
    old=() new=()
    for ((round = 0; round < ROUNDS; round++)); do
        old+=("$(under "$name" "$earlier" -q -o run.rep --)")
        new+=("$(under "$name" allocrec -q -o run.rep --)")
    done
    all+=("$(calc "$(median "${new[@]}") / $(median "${old[@]}")")")
    printf '%-10s %7.2f s %7.2f s %7.3f\n' "$name" "$(median "${old[@]}")" "$(median "${new[@]}")" "${all[-1]}"
done
printf '%-30s %7.3f\n' 'geometric mean' "$(geomean "${all[@]}")"
rm -f run.*
