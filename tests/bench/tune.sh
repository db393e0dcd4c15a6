#!/bin/bash
# The peak RSS under --tune's advice, against the lowest of all its candidates, both really run.
# Each candidate runs once; the lowest two, the advice and the recorded one then run ROUNDS times.
# NAMES may list the programs to take.
ROUNDS=${ROUNDS:-3}
# shellcheck source=tests/bench/common.bash
source "$(dirname "$0")/common.bash"

read -ra names <<<"${NAMES:-redis ruby node carts cc1plus ${SMALL_PROGRAMS[*]}}"

# real_kib NAME INDEX: the peak of a real run under that candidate.
real_kib() {
    local variables
    mapfile -t variables < <(jq -r ".tune.candidates[$2].environment | to_entries[] | .key + \"=\" + .value" tune.json)
    program "$1" /usr/bin/time -f %M -o "real-$2.kib" env "${variables[@]}" 2>/dev/null
    cat "real-$2.kib"
}

# medians NAME ROUNDS INDEX...: prints "KIB INDEX" for each, lowest first. Two run at a time.
medians() {
    local index running=0
    {
        for index in "${@:3}"; do
            ((running++ < 2)) || wait -n
            echo "$(median "$(for _ in $(seq "$2"); do real_kib "$1" "$index"; done)") $index" &
        done
        wait
    } | sort -g
}

mib_of() {
    awk -v wanted="$1" '$2 == wanted { print $1 / 1024 }' finals
}

printf '%-16s %9s %5s %6s %8s %9s %7s %7s %6s  %s\n' program ops tried time recorded predicted advised lowest over advice
for name in "${names[@]}"; do
    program "$name" allocrec -q -o tune.rep -- 2>/dev/null
    took=$(seconds sh -c 'allocreplay --tune --json tune.rep >tune.json')
    read -r ops count best < <(jq -r '.tune.best as $best | [.ops.total, (.tune.candidates | length, index([$best]) // "none")] | @tsv' tune.json)
    printf '%-16s %9d %5d %5.1fs ' "$name" "$ops" "$count" "$took"
    if [[ $best == none ]]; then
        echo "no advice: $(jq -r .prediction.reason tune.json)"
        continue
    fi
    mapfile -t indexes < <(seq 0 $((count - 1)))
    medians "$name" 1 "${indexes[@]}" >firsts
    mapfile -t indexes < <({ awk 'NR <= 2 { print $2 }' firsts && printf '%s\n' 0 "$best"; } | sort -u)
    medians "$name" "$ROUNDS" "${indexes[@]}" >finals
    lowest=$(awk 'NR == 1 { print $1 / 1024 }' finals)
    printf '%8.1f %9.1f %7.1f %7.1f %5.1f%%  %s\n' "$(mib_of 0)" \
        "$(jq '.tune.best.peak.predicted_rss_bytes / 1048576' tune.json)" "$(mib_of "$best")" "$lowest" \
        "$(calc "100 * ($(mib_of "$best") / $lowest - 1)")" \
        "$(jq -r '.tune | if .helps then .best.allocator else "nothing helps" end' tune.json)"
done
rm -f tune.rep tune.rep.ctx real-*.kib firsts finals
echo 'Peaks are in MiB; all but the predicted one are of real runs.'
