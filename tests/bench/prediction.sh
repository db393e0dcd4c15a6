#!/bin/bash
# The predicted RSS of each program under each malloc, against real runs with it preloaded.
# NAMES may list the programs to take.
# shellcheck source=tests/bench/common.bash
source "$(dirname "$0")/common.bash"

read -ra names <<<"${NAMES:-${PROGRAMS[*]} ${WORKLOADS[*]} ${SMALL_PROGRAMS[*]}}"

run_one() {
    if [[ " ${WORKLOADS[*]} " == *" $1 "* ]]; then workload "$@"; else program "$@"; fi
}

# real_runs NAME MALLOC: prints a line for each round, with the peak and any end, in KiB.
real_runs() {
    local round figures
    for ((round = 0; round < ROUNDS; round++)); do
        : >end.kib
        figures=$(END_RSS=$PWD/end.kib preloaded "$2" run_one "$1")
        echo "${figures#* } $(<end.kib)"
    done
}

# row NAME MALLOC WHEN PREDICTED TRUSTED REAL...: prints it, and adds it to the file `errors`.
row() {
    awk -v name="$1" -v malloc="$2" -v when="$3" -v predicted="$4" -v trusted="$5" -v real="$(median "${@:6}")" '
        { for (i = 1; i <= NF; i++) { if (!least || $i < least) least = $i; if ($i > most) most = $i } }
        END {
            error = 100 * (predicted / real - 1); size = error < 0 ? -error : error
            near = when == "end" ? size <= 10 || size * real <= 512000 : size <= 5 || size * real <= 307200
            near = near || (predicted >= least && predicted <= most)
            printf "%-16s %-8s %-4s %6.1f (%5.1f to %5.1f) %9.1f %+6.1f%%%s%s\n", name, malloc, when, real / 1024,
                least / 1024, most / 1024, predicted / 1024, error, trusted == "true" ? "" : " untrusted", near ? "" : " far"
            if (when == "peak") print size, trusted == "true", near >>"errors"
        }' <<<"${*:6}"
}

rm -f errors
printf '%-30s %23s %9s %7s\n' 'program          malloc' 'real MiB' predicted error
for name in "${names[@]}"; do
    rm -f run.*
    run_one "$name" allocrec -q -o run.rep --
    for malloc in "${MALLOCS[@]:1}"; do
        # GNU time gives the largest of a server's processes.
        read -r peak trusted end end_trusted < <(allocreplay --json --repeat 1 -a "$malloc" run*.rep 2>/dev/null |
            jq -rs 'max_by(.peak.predicted_rss_bytes) | [.peak.predicted_rss_bytes / 1024, .prediction.trusted,
                .end.predicted_rss_bytes / 1024, .prediction.end_trusted] | @tsv')
        real_runs "$name" "$malloc" >runs
        row "$name" "$malloc" peak "$peak" "$trusted" "$(cut -d ' ' -f 1 runs | xargs)"
        if [[ $name == redis-idle ]]; then row "$name" "$malloc" end "$end" "$end_trusted" "$(cut -d ' ' -f 2 runs | xargs)"; fi
    done
done
rm -f run.*
awk '{ sum += $1; if ($2) { trusted++; trusted_sum += $1; far += !$3; if ($1 > worst) worst = $1 } }
    END { printf "\nOf %d peaks, %d are untrusted. Mean error %.1f%%; of the trusted %.1f%%, the worst %.1f%%.\n",
            NR, NR - trusted, sum / NR, trusted_sum / trusted, worst
        printf "%d trusted ones are far: outside 5%%, 3 MiB and the range of the real runs.\n", far }' errors
