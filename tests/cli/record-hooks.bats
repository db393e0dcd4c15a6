#!/usr/bin/env bats
# A program behaves as it would unrecorded, and each of its heap calls is recorded once.

load common
load ../programs/hooks/marks

FORMS="1 2 3 4 5 6 56 120 184 248 312 376"

@test "a user's LD_PRELOAD still sees each call, and what it builds on malloc is recorded once" {
    LD_PRELOAD=$HOOKS/libwrapper.so record habits plain >seen
    equals "$(paste -sd, seen)" "saw 1,saw 2"
    marks_are "1 2"
    equals "$(marked .call)" "malloc calloc"
}

@test "an allocator in LD_PRELOAD does the work" {
    LD_PRELOAD=libjemalloc.so.2 record operators-glibc forms
    marks_are "$FORMS"
    contains "$(query '.[0].start.allocator')" jemalloc
}

@test "every form of new and delete is recorded once, with each allocator" {
    local name
    for name in glibc jemalloc tcmalloc mimalloc; do
        record "operators-$name" forms
        marks_are "$FORMS"
        equals "$(marked .alignment)" "0 0 0 0 0 0 64 64 64 64 64 64"
        [[ $name == glibc ]] || contains "$(query '.[0].start.allocator')" "$name"
    done
}

@test "a stack leads from each form of new to its caller, with no frame of the recorder" {
    local name
    for name in glibc jemalloc; do
        record "operators-$name" forms
        equals "$(marked '.stack | select(any(.function // "" | test("^forms")) and
            all(.module | test("liballocrec") | not)) | "ok"' | wc -w)" 12
    done
}

@test "an allocator's own functions, mixed with the standard ones, are recorded once" {
    local name
    for name in jemalloc tcmalloc mimalloc; do
        record "operators-$name" extensions
        marks_are "$(yes 1 2 2 3 | head -n 100 | xargs)"
    done
}

@test "exceptions run destructors and are caught, with each allocator" {
    local name
    for name in glibc jemalloc tcmalloc mimalloc; do
        record "operators-$name" exceptions
        marks_are "1 2 3 4"
    done
}

# Debian's mimalloc is built as C, and aborts where it should throw.
@test "a new that fails runs the new_handler and throws bad_alloc" {
    local name
    for name in glibc jemalloc tcmalloc; do
        record "operators-$name" failure
        marks_are "1 2 3"
    done
}

@test "a new that succeeds after the new_handler has allocated is recorded once" {
    local name
    for name in glibc jemalloc tcmalloc; do
        record "operators-$name" recovery
        marks_are "1 2"
        equals "$(grep -c " $((1 << 24))$" trace.rep)" 1
    done
}

@test "C++ code that a C program loads by its RUNPATH can allocate, throw and fail" {
    record host liboperators.so forms
    marks_are "$FORMS"
    record host liboperators.so exceptions
    marks_are "1 2 3 4"
    record host liboperators.so failure
    marks_are "1 2 3"
    record host liboperators.so recovery
    marks_are "1 2"
}

@test "pthread_cancel acts outside heap calls, and runs destructors" {
    record operators-glibc cancel
    marks_are "1 2"
}

@test "a library's constructor and destructor, key destructors and atexit are recorded" {
    record habits-linked lifetimes
    marks_are "1 2 2 2 2 3 2"
    equals "$(callers 1)" "begin destroy destroy destroy destroy after_main end"
}

@test "destructors of thread_local and static objects are recorded, with each allocator" {
    local name
    for name in glibc jemalloc tcmalloc mimalloc; do
        record "operators-$name" lifetimes
        marks_are "1 2 3"
    done
}

@test "thousands of short threads are told apart" {
    record habits many-threads
    equals "$(marked '"\(.thread):\(.stack[0].function)"' | tr ' ' '\n' | sort -u | grep -c :work)" 3000
}

@test "a thread can allocate with 2 KiB of its stack left" {
    "$HOOKS/habits" tiny-stack
    record habits tiny-stack
    equals "$(callers 2)" "work<work_at_the_brink"
}

@test "threads allocate while one of them is in a dl_iterate_phdr callback" {
    record habits iterate
    marks_are "1 2"
    equals "$(callers 1)" "work allocate_in_callback"
}

@test "a program that closes all descriptors has their numbers to itself" {
    record habits descriptors
    marks_are "1 2 1"
}

@test "a program's own libunwind works as it does unrecorded" {
    "$HOOKS/unwinder" >plain
    record unwinder >recorded
    contains "$(<plain)" main
    equals "$(<recorded)" "$(<plain)"
    equals "$(callers 1)" main
}
