#!/bin/bash
# allocrec --keep 200M: disk and memory over 500 million ops, and its cost beside a full recording.
# shellcheck source=tests/bench/common.bash
source "$(dirname "$0")/common.bash"

OPS=${OPS:-500000000} SHORT=${SHORT:-30000000}
SERVICE=$BUILD/tests/programs/keep/service
trap 'rm -f kept.rep* full.rep* census stop' EXIT

# most_disk PID: prints the most bytes in the files of kept.rep that are open in that process, named
# or not, looking every 2 ms.
most_disk() {
    python3 - "$1" <<'END'
import glob, os, sys, time

def look():
    links = [(link, os.readlink(link)) for link in glob.glob(f"/proc/{sys.argv[1]}/fd/*")]
    return {os.stat(link).st_ino: os.stat(link).st_size for link, name in links if "kept.rep" in name}

most = 0
while os.path.exists(f"/proc/{sys.argv[1]}/fd/0"):
    try:
        most = max(most, sum(look().values()))
    except OSError:
        pass
    time.sleep(0.002)
print(most)
END
}

live_set() {
    "$BUILD/tests/tools/dump-context" --live "$1" |
        jq -c 'select(.op) | [.size, .call, .alignment, [.stack[] | .function, .line]]' | sort
}

# long_run LIVE_BLOCKS OPS
long_run() {
    local disk pid
    rm -f kept.rep*
    allocrec -q --keep 200M -o kept.rep "$SERVICE" "hold=$1" "stalls=$2" peak census >said </dev/null &
    pid=$!
    disk=$(most_disk $pid)
    wait $pid
    "$BUILD/tests/tools/dump-context" --live kept.rep |
        jq -r 'select(.op) | "\(.address) \(.size) \(.stack[0].function)"' | sort | cmp - <(sort census)
    printf '%12d %12d %12.1f %12.1f %12d %12d\n' "$2" "$(wc -l <census)" "$(calc "$disk / 2^20")" \
        "$(awk '/VmHWM/ { print $2 / 1024 }' said)" "$(awk '/stall/ { print $2 }' said)" \
        "$(($(sed -n '3{p;q}' kept.rep) - $("$BUILD/tests/tools/dump-context" --facts kept.rep | jq .start.kept_blocks)))"
}

printf '%12s' ops && printf ' %12s' "live blocks" "disk, MiB" "memory, MiB" "stall, ms" "ops kept" && echo
long_run 100000 $((OPS / 10))
long_run 100000 "$OPS"
long_run 1000000 $((OPS / 5))
echo "Each trace's live blocks are those that the program listed."

steps=(hold=100000 threads=1000 leaks=1000 "churn=$SHORT")
full=() kept=()
for ((round = 0; round < ROUNDS; round++)); do
    rm -f kept.rep* full.rep*
    full+=("$(seconds allocrec -q -o full.rep "$SERVICE" "${steps[@]}")")
    kept+=("$(seconds allocrec -q --keep 200M -o kept.rep "$SERVICE" "${steps[@]}")")
done
cmp <(live_set full.rep) <(live_set kept.rep)
printf 'After %d ops the live set equals that of a full recording, in %.2f times its time.\n' "$SHORT" \
    "$(calc "$(median "${kept[@]}") / $(median "${full[@]}")")"
