#!/usr/bin/env bats
# The preloaded hybrid harms no correct program. What holds for every design is run under each.
load common
load ../programs/hybrid/under

# at_most ACTUAL BOUND
at_most() {
    echo "expected $1 <= $2"
    [[ -n $1 && -n $2 ]] && (($1 <= $2))
}

# limited KIB DESIGN PROGRAM [ARGUMENT...]
limited() {
    (ulimit -v "$1" && under "${@:2}")
}

@test "a block may hold anything, even what the allocator once left at its address" {
    for design in glibc "${DESIGNS[@]}"; do
        for size in 16 24 48 256 1000; do
            under "$design" unset-fields "$size"
        done
    done
}

@test "buffers that are barely used are no more resident than under glibc" {
    for size in 20000 65536 120000 1000000 6000000; do
        for dense in 0 32; do
            glibc=$(under glibc untouched malloc "$size" "$dense")
            hybrid=$(under hybrid untouched malloc "$size" "$dense")
            at_most "$hybrid" $((glibc * 11 / 10 + 4096))
        done
    done
}

@test "calloc makes fresh memory no more resident than malloc does" {
    for design in "${DESIGNS[@]}"; do
        for size in 20000 120000 1000000 100000000; do
            plain=$(under "$design" untouched malloc "$size" 0)
            zeroed=$(under "$design" untouched calloc "$size" 0)
            at_most "$zeroed" $((plain * 11 / 10 + 4096))
        done
    done
}

@test "a thread has nearly as much of its stack as under glibc" {
    for design in "${DESIGNS[@]}"; do
        at_most "$(under glibc stack-room)" $(($(under "$design" stack-room) + 128))
    done
}

@test "a program that lowers its own RLIMIT_AS can still allocate and start threads" {
    for design in glibc "${DESIGNS[@]}"; do
        under "$design" limits lowered
    done
}

@test "realloc makes a block smaller even when no memory is left" {
    under glibc limits shrink
    under hybrid limits shrink
}

@test "a small program stays within the 8 MiB that mlockall may lock by default" {
    at_most "$(under hybrid limits mapped)" 8192
}

@test "a loop over the same amount of memory does not fault its pages in again and again" {
    # In their 300 rounds the scenes fill 150000, 7500 and 75000 pages.
    at_most "$(under hybrid refaults regrow)" 5000
    at_most "$(under hybrid refaults append)" 1500
    at_most "$(under hybrid refaults beside)" 10000
}

@test "under ulimit -v a program gets about as much as from glibc" {
    for scene in largest growing "many 1000000" "many 61000"; do
        read -ra words <<<"$scene"
        glibc=$(limited 1048576 glibc limits "${words[@]}")
        for design in "${DESIGNS[@]}"; do
            # By its rule, a block that is freed does not join the free one above it.
            [[ $design/$scene != explicit/growing ]] || continue
            got=$(limited 1048576 "$design" limits "${words[@]}")
            at_most $((glibc * 9 / 10)) "$got"
        done
    done
}

@test "holes between many large blocks leave the program half of vm.max_map_count" {
    for design in "${DESIGNS[@]}"; do
        mappings=$(under "$design" limits holes 135168)
        at_most "$mappings" 33000
    done
}

@test "malloc_trim gives back as much as glibc's" {
    for scene in top stripes thread; do
        for size in 200 64000; do
            glibc=$(under glibc keeps "$scene" "$size" trim)
            hybrid=$(under hybrid keeps "$scene" "$size" trim)
            at_most "$hybrid" $((glibc + 6144))
        done
    done
}

@test "after a quiet spell, calls of any size give back as much as glibc's malloc_trim" {
    while read -r scene size calls; do
        glibc=$(under glibc keeps "$scene" "$size" trim)
        hybrid=$(under hybrid keeps "$scene" "$size" "$calls")
        at_most "$hybrid" $((glibc + 6144))
    done <<'END'
top 64000 16
stripes 200 5000
stripes 64000 300000
thread 64000 100
END
}

@test "a hole is purged once, so there are no more calls of madvise than of free" {
    counts=$(under hybrid purge 3000)
    at_most 1 "${counts% *}"
    at_most "${counts% *}" "${counts#* }"
}

@test "other threads allocate while one gives memory back" {
    for scene in free shrink many; do
        under hybrid stall "$scene"
    done
}

@test "mallinfo2 follows the blocks of all threads, and the sized frees free" {
    for design in glibc "${DESIGNS[@]}"; do
        under "$design" info
    done
}
