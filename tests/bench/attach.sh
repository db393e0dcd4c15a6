#!/bin/bash
# Attaching: how long a process stands still, its speed during and after, and a soak. SOAK is the
# number of rounds for each program, and KILLS that of further rounds in which allocrec is killed.
# shellcheck source=tests/bench/common.bash
source "$(dirname "$0")/common.bash"

SOAK=${SOAK:-200} KILLS=${KILLS:-50}
scratch=$(mktemp -d)
trap 'jobs -p | xargs -r kill 2>/dev/null; rm -r "$scratch"' EXIT
cd "$scratch"
for name in busy service; do
    cc -D_GNU_SOURCE -O2 -g -fno-builtin -pthread -o $name "$BENCH/../programs/running/$name.c"
done

fail() {
    echo "bench: $*" >&2
    exit 1
}

# start COMMAND...: sets PID. Its input and output are the descriptors TO and FROM.
start() {
    rm -f to from
    mkfifo to from
    "$@" <to >from &
    PID=$!
    exec {TO}>to {FROM}<from
    read -r -u "$FROM"
}

ask() {
    echo >&"$TO"
    read -r -t 30 -u "$FROM" || fail "process $PID does not answer"
    echo "$REPLY"
}

# finish LAST_LINE STATUS
finish() {
    local status=0
    exec {TO}>&-
    read -r -t 30 -u "$FROM" || true
    [[ $REPLY == "$1" ]] || fail "process $PID ended with '$REPLY', not '$1'"
    wait "$PID" || status=$?
    ((status == $2)) || fail "process $PID ended with status $status"
    exec {FROM}<&-
}

redis() {
    timeout 30 redis-cli -s "$scratch/socket" "$@"
}

start_redis() {
    redis-server --port 0 --unixsocket "$scratch/socket" --save '' --logfile /dev/null &
    PID=$!
    until redis ping &>/dev/null; do sleep 0.05; done
    # Each request of the load adds 1, and the text that it keeps shows any damage.
    timeout 3600 redis-benchmark -s "$scratch/socket" -q -l -c 8 -P 16 -r 10000 \
        eval "redis.call('set', KEYS[1], KEYS[1]); return redis.call('incr', 'count')" 1 key:__rand_int__ \
        >/dev/null &
    LOAD=$!
}

finish_redis() {
    local damaged
    kill "$LOAD" || fail "the load on redis ended early"
    damaged=$(redis eval "local n = 0; for _, key in ipairs(redis.call('keys', 'key:*')) do
        if redis.call('get', key) ~= key then n = n + 1 end end; return n" 0)
    [[ $damaged == 0 && $(redis info errorstats) != *errorstat_* ]] || fail "redis has wrong data"
    redis shutdown nosave
    wait "$PID"
}

# rate COUNTER...: how fast the number that COUNTER prints grows, over a second.
rate() {
    local first start
    first=$("$@") start=$EPOCHREALTIME
    sleep 1
    calc "($("$@") - $first) / ($EPOCHREALTIME - $start)"
}

# speeds START FINISH COUNTER...: prints the speed attached and afterwards, as shares of that before.
speeds() {
    local round before during=() after=() recorder
    for ((round = 0; round < ROUNDS; round++)); do
        $1
        sleep 0.3
        before=$(rate "${@:3}")
        allocrec -p "$PID" 2>said &
        recorder=$!
        until grep -qs recording said; do sleep 0.05; done
        during+=("$(calc "$(rate "${@:3}") / $before")")
        kill -INT "$recorder"
        wait "$recorder"
        after+=("$(calc "$(rate "${@:3}") / $before")")
        $2
        rm said trace.*
    done
    printf '%-8s %9.2f %10.2f\n' "${1#start_}" "$(median "${during[@]}")" "$(median "${after[@]}")"
}

# soak COUNTER...: the number that COUNTER prints must grow in each round.
soak() {
    local round last=0 count recorder span start=$EPOCHREALTIME
    for ((round = 0; round < SOAK + KILLS; round++)); do
        if ((round < SOAK)); then
            timeout 60 allocrec -q -p "$PID" --duration 20ms
            span=$(calc "($EPOCHREALTIME - $start) / ($round + 1)")
        else
            allocrec -q -p "$PID" 2>/dev/null &
            recorder=$!
            sleep "$(calc "$span * $RANDOM / 32767")"
            kill -KILL "$recorder" || fail "allocrec ended by itself"
            wait "$recorder" 2>/dev/null || true
            while grep -qs '^TracerPid:\s*[1-9]' "/proc/$PID/task/"*/status; do sleep 0.01; done
        fi
        until count=$("$@") && ((count > last)); do
            ((SECONDS - ${seen:=$SECONDS} < 30)) || fail "process $PID hangs"
        done
        last=$count seen=$SECONDS
    done
    timeout 60 allocrec -q -p "$PID" --duration 20ms
    printf '%d rounds of %.2f s and %d killed: ' "$SOAK" "$span" "$KILLS"
}

start_busy() { start ./busy "${THREADS:-1}"; }
finish_busy() { finish same 0; }

echo "The longest pause of a thread that reads the clock, in ms:"
for threads in 0 100; do
    first=() again=() none=()
    for ((round = 0; round < ROUNDS; round++)); do
        start "$BUILD/tests/bench/pauses" "$threads"
        sleep 0.3
        none+=("$(ask)")
        allocrec -q -p "$PID" --duration 20ms
        first+=("$(ask)")
        allocrec -q -p "$PID" --duration 20ms
        again+=("$(ask)")
        finish "" 0
    done
    printf '  with %3d idle threads: %.1f at the first attach, %.1f at the next, %.1f with none\n' \
        "$threads" "$(median "${first[@]}")" "$(median "${again[@]}")" "$(median "${none[@]}")"
done

printf '\n%-8s %9s %10s\n' speed attached afterwards
speeds start_busy finish_busy ask
speeds start_redis finish_redis redis get count

((SOAK)) || exit 0
echo
THREADS=3 start_busy
soak ask
finish_busy
echo "busy is unharmed"
start_redis
soak redis get count
finish_redis
echo "redis is unharmed"
start ./service
soak ask
finish "done, 0 signals" 7
echo "an idle process is unharmed"
