#!/usr/bin/env bats
# Programs whose heap cannot be recorded get a message that names the cause.
# shellcheck disable=SC2016 # The recorded shells expand their own variables.

load common

FAULTS=$BUILD/tests/programs/faults
SIX=$ROOT/tests/programs/record/six.c

# is_named CAUSE PROGRAM [ARG...]: the cause is given behind a wrapper, and for a child.
is_named() {
    run allocrec -q env "${@:2}"
    contains "$output" "$2 $1"
    run -0 allocrec -q sh -c '"$@"; echo after' sh "${@:2}"
    contains "$output" "$2 $1"
    contains "$output" after
}

# is_refused CAUSE PROGRAM [ARG...]: it is also not started directly.
is_refused() {
    rm -f trace.rep
    run -125 allocrec "${@:2}"
    contains "$output" "$2 $1"
    [[ ! -e trace.rep ]]
    is_named "$@"
}

# build_like_go NAME [FLAG...]: with the section by which Go marks its programs.
build_like_go() {
    echo 'const char mark[] __attribute__((section(".go.buildinfo"))) = "go";' >mark.c
    cc -o "$@" mark.c "$SIX"
}

@test "a static program" {
    cc -static -o static "$SIX"
    is_refused "is statically linked" ./static
}

@test "a static program that is position-independent" {
    cc -static-pie -fPIE -o static "$SIX"
    is_refused "is statically linked" ./static
}

@test "a script whose interpreter is static" {
    cc -static -o static "$SIX"
    echo '#! ./static -x' >script
    chmod +x script
    is_refused "is run by ./static, which is statically linked" ./script
}

@test "a Go program, static or dynamic" {
    build_like_go static -static
    is_refused "is a Go program" ./static
    build_like_go dynamic
    is_named "is a Go program" "$PWD/dynamic"
}

@test "a setgid program" {
    # It belongs to the group shadow, so it changes the identity of root too.
    is_refused "is setuid or setgid" /usr/bin/chage --help
}

@test "a program that is setuid to its own user, or a setuid script, is recorded" {
    cc -o own "$SIX"
    printf '#!/bin/sh\nexec ./own\n' >script
    chmod u+xs own script
    run -0 allocrec ./script
    contains "$output" "trace.rep: 4 allocations"
}

@test "a 32-bit program" {
    # An ELF header, one segment, and the i386 code for exit(0).
    perl -e 'print pack "a16 v2 V5 v6 V8 H*", "\x7fELF\1\1\1", 2, 3, 1, 0x8048054, 52, 0, 0,
        52, 32, 1, 0, 0, 0, 1, 0, 0x8048000, 0x8048000, 93, 93, 5, 4096, "b80100000031dbcd80"' >small
    chmod +x small
    run -125 allocrec ./small
    contains "$output" "./small is a 32-bit program"
    # Where the kernel cannot run it, the shell says so instead.
    if ./small; then
        is_named "is a 32-bit program" ./small
    fi
}

@test "a program with AddressSanitizer, whose runtime is shared or not" {
    cc -fsanitize=address -o shared "$SIX"
    cc -fsanitize=address -static-libasan -o inside "$SIX"
    is_refused "is built with AddressSanitizer" "$PWD/shared"
    is_refused "is built with AddressSanitizer" "$PWD/inside"
}

@test "a child with AddressSanitizer runs, and finds its errors, as it would unrecorded" {
    cat >overrun.c <<'END'
#include <stdlib.h>
int main(int argc, char **argv) { char *p = malloc(1); p[argc - 1] = 0; free(p); return 5; }
END
    cc -fsanitize=address -o overrun overrun.c
    run -0 allocrec -q sh -c './overrun; echo "status $?"'
    contains "$output" "status 5"
    run -0 allocrec -q sh -c './overrun too far; echo "status $?"'
    contains "$output" "heap-buffer-overflow"
    contains "$output" "status 1"
}

@test "a program that defines malloc runs, and is named" {
    run -0 allocrec "$FAULTS/own_malloc"
    contains "$output" finished
    contains "$output" "own_malloc defines its own malloc"
    is_named "defines its own malloc" "$(realpath "$FAULTS/own_malloc")"
}

@test "a program whose memory bypasses malloc is named" {
    run -0 allocrec "$FAULTS/hoard" mmap
    contains "$output" "asked malloc for only 1 B, so most of its memory bypasses malloc"
    is_named "used 64" "$(realpath "$FAULTS/hoard")" mmap
}

@test "memory from malloc, a mapped file and the workloads raise no alarm" {
    local name
    truncate -s 64M file
    for name in malloc file; do
        run -0 allocrec -q "$FAULTS/hoard" "$name"
        equals "$output" ""
    done
    for name in python perl sqlite jq lua threads; do
        SCALE=1 "$ROOT/tests/bench/workloads/run" "$name" allocrec -q --no-stacks >/dev/null 2>said
        equals "$(<said)" ""
    done
}
