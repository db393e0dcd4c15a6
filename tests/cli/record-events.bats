#!/usr/bin/env bats
# What a process does besides its heap calls is recorded as events.

load common

EVENTS=$BUILD/tests/programs/events
OTHERS=(libjemalloc.so.2 libtcmalloc_minimal.so.4 libmimalloc.so.2 "$BUILD/lib/liballockit-hybrid.so")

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
