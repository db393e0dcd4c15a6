#!/usr/bin/env bats
# What a process does besides its heap calls is recorded as events.

load common

EVENTS=$BUILD/tests/programs/events
OTHERS=(libjemalloc.so.2 libtcmalloc_minimal.so.4 libmimalloc.so "$BUILD/lib/liballockit-hybrid.so")

# under LIBRARY PROGRAM [ARG...]: records it with no complaint, and keeps its output in `expected`.
under() {
    allocrec -q env LD_PRELOAD="$1" "$EVENTS/$2" "${@:3}" >expected 2>said
    equals "$(<said)" ""
}

# events FILTER [TRACE]: jq's answer on the list of events.
events() {
    "$BUILD/tests/tools/dump-context" --process "${2:-trace.rep}" | jq -rcs "map(select(.event)) | $1"
}

# own_mappings [TRACE]: the events that name the program as their maker, as mapper prints them.
own_mappings() {
    events '.[] | select(.event == "map" and .values[2] == 0 or .event == "unmap" and .stack != [])
        | "\(.event) \(.values[0]) \(.values[1]) \(.stack[0].function)"' "$@"
}

@test "the program's mappings are recorded once, by name or number, under each allocator" {
    for library in "" "${OTHERS[@]}"; do
        under "$library" mapper calls
        equals "$(own_mappings)" "$(<expected)"
        equals "$(events 'map(.stack[1].function // empty) | unique')" '["main"]'
    done
}

@test "moving the break maps and unmaps whole pages" {
    under "" mapper break
    equals "$(own_mappings)" "$(<expected)"
}

@test "a call that fails leaves no event" {
    under "" mapper fail
    equals "$(own_mappings)" "$(<expected)"
}

@test "an address is unmapped before another thread maps it" {
    under "" mapper race
    # shellcheck disable=SC2016
    equals "$(events 'map(select(.event | endswith("map"))) | length, (group_by(.values[0])
        | map(to_entries[] | (.key % 2 == 0) == (.value.event == "map")) | all)' | xargs)" "16000 true"
}

@test "a mapping before any constructor is recorded" {
    for library in "" "${OTHERS[@]}"; do
        under "$library" mapper early
        equals "$(own_mappings | cut -d' ' -f1-3)" "$(cut -d' ' -f1-3 expected)"
    done
}

@test "a child's mapping is kept if it goes on to allocate, and makes no trace if not" {
    allocrec -q "$EVENTS/mapper" children >expected
    children=(trace.*.rep)
    equals "${#children[@]}" 1
    equals "$(own_mappings "${children[0]}")" "$(<expected)"
}

@test "a plugin that is loaded with RTLD_DEEPBIND has its mappings recorded" {
    for library in "" "${OTHERS[@]}"; do
        under "$library" mapper plugin "$EVENTS/libplugin.so"
        equals "$(own_mappings)" "$(<expected)"
    done
}

@test "an allocator's mappings are its own, and hold its blocks" {
    for library in "${OTHERS[@]}"; do
        under "$library" mapper much
        read -r _ address bytes _ <expected
        equals "$(own_mappings)" ""
        equals "$(events "any(.event == \"map\" and .values[0] <= $address + $bytes / 2 and
            .values[0] + .values[1] >= $address + $bytes)")" true
    done
}

@test "mallopt and malloc_trim are recorded between the ops around them" {
    under "" mapper tune
    equals "$(events 'map(select(.event | startswith("mall")) | [.event, .op, .values[:2], .stack[0].function])')" \
        '[["mallopt",1,[4294967295,12345],"tune"],["malloc-trim",2,[777,0],"tune"]]'
}

# ops FILTER: jq's answer on the list of ops.
ops() {
    "$BUILD/tests/tools/dump-context" trace.rep | jq -rcs ".[1:] | $1"
}

# Each thread starts before its first op. Prints how many then end right after their last.
ends_after_last_op() {
    # shellcheck disable=SC2016
    events "$(ops 'group_by(.thread) | map({thread: .[0].thread, first: .[0].op, last: .[-1].op})')"' as $threads
        | . as $events | [$threads[] | . as $t | $events | map(select(.thread == $t.thread and (.event | startswith("thread"))))
        | if .[0].event == "thread-start" and .[0].op < $t.first then . else error("no start") end
        | select(length == 2 and .[1].op >= $t.last)] | length'
}

@test "a thread of any kind starts and ends, with the stack that the C library gives it" {
    for library in "" "${OTHERS[@]}"; do
        under "$library" threads kinds
        equals "$(events '.[] | select(.event | startswith("thread")) | select(.values[1] > 0)
            | "\(.values[2]) \(.values[0]) \(.values[1]) \(.event)"')" \
            "$(sed 's/.*/& thread-start\n& thread-end/' expected)"
    done
}

@test "a thread with no op is not counted, and its events have no number" {
    under "" threads kinds
    read -r tid _ <expected
    equals "$(events "map(select(.values[2] == $tid) | .thread)")" "[0,0]"
    equals "$(allocstat --json | jq '.threads | length')" "$(ops 'map(.thread) | unique | length')"
}

@test "threads are numbered by their first ops, and end after their last" {
    under "" threads late
    equals "$(events 'map(select(.event | startswith("thread")) | [.event[7:], .thread]) | flatten | join(" ")')" \
        "start 1 start 3 start 2 end 2 end 3"
    equals "$(ends_after_last_op)" 2
    equals "$(events 'map(select(.event == "thread-end"))[-1].op')" "$(ops 'map(select(.thread == 3))[-1].op')"
}

@test "detached threads, and a first thread that exits, end after their last ops" {
    for library in "" "${OTHERS[@]}"; do
        under "$library" threads many
        equals "$(ends_after_last_op)" 301
    done
}

@test "starting a thread adds no frame, and leaves the program its keys" {
    under "" threads late
    equals "$(ops 'map(.stack[]?.module | select(test("allocrec"))) | length')" 0
    equals "$(ops 'map(select(.size == 7777))[0].stack | length')" 3
    equals "$(<expected)" "$("$EVENTS/threads" late)"
}

@test "the malloc settings are kept, and nothing else of the environment" {
    long=$(printf '%20000s' '')
    env -i MALLOC_ARENA_MAX=1 GLIBC_TUNABLES=glibc.malloc.top_pad=1:glibc.malloc.mxfast=0 MALLOC_CONF='a:"b"' \
        MIMALLOC_X= TCMALLOC_LONG="$long" SECRET=1 MALLOCS=1 "$BUILD/bin/allocrec" -q "$EVENTS/mapper" children >/dev/null
    for trace in trace*.rep; do
        equals "$(allocstat --json "$trace" | jq -c .program.malloc_settings)" \
            '{"MALLOC_ARENA_MAX":"1","GLIBC_TUNABLES":"glibc.malloc.top_pad=1:glibc.malloc.mxfast=0","MALLOC_CONF":"a:\"b\"","MIMALLOC_X":"","TCMALLOC_LONG":null}'
    done
}
