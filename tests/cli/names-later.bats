#!/usr/bin/env bats
# allocstat --symbols and --debuginfod: naming a recording after the program and its machine are gone.
load common
load ../programs/symbols/frames

ID=0123456789abcdef
OLD=$ROOT/tests/fixtures/v1/stripped

teardown() {
    [[ -z ${server:-} ]] || kill "$server"
}

# Strips and records calls. Leaves only the recording, and the debug file as store/deep/any-name.
record_stripped() {
    mkdir -p store/deep
    objcopy --only-keep-debug calls store/deep/any-name
    strip calls
    record ./calls
    rm calls
}

build_and_record() {
    gcc -g -O2 -o calls "$SOURCES/calls.c" "$@"
    record_stripped
}

# stack ARGUMENT...: the four innermost frames of the block of 1001 bytes, as allocstat names them.
stack() {
    allocstat --json "$@" | jq -r '.sites[] | select(.bytes == 1001) | .stack[:4] |
        map("\(.function) \(.file):\(.line)") | join("|")'
}

is_named() {
    equals "$(stack "$@")" \
        "$(place inner.h inner)|$(place calls.c middle)|$(place calls.c outer)|$(place calls.c main)"
}

is_not_named() {
    contains "^$(stack "$@")" '^null null:null|null null:null|'
}

# Serves the folder "server", and logs the requests to "requests".
start_server() {
    local port
    mkdir -p server/buildid/$ID
    mkfifo ready
    python3 "$SOURCES/server.py" server >ready 2>requests 3>&- &
    server=$!
    read -r port <ready
    export DEBUGINFOD_URLS=http://127.0.0.1:$port DEBUGINFOD_CACHE_PATH=$PWD/cache no_proxy=127.0.0.1
}

@test "a debug file is found by build id at any depth, and the recording is not changed" {
    build_and_record
    cp trace.rep.ctx before
    is_named --symbols store
    is_named --symbols store/deep/any-name
    is_not_named
    cmp before trace.rep.ctx
}

@test "every frame that is added agrees with addr2line, at a fixed address or not" {
    local flags base offset expected
    for flags in -pie -no-pie '-pie -Wl,-z,max-page-size=0x10000' '-no-pie -Wl,-z,max-page-size=0x10000'; do
        # shellcheck disable=SC2086
        build_and_record $flags
        base=$(readelf -lW store/deep/any-name 2>/dev/null | awk '$1 == "LOAD" { print $3; exit }')
        allocstat --json --symbols store |
            jq -c '[.sites[].stack[] | select(.module | endswith("/calls")) | select(.function != "_start")]' >named
        equals "$(jq '[.[].offset] | unique | length' named)" 3
        for offset in $(jq '[.[].offset] | unique[]' named); do
            expected=$(addr2line -fie store/deep/any-name "$(printf %x $((base + offset - 1)))" | sed 's/ (disc.*//')
            equals "$(jq -r ".[] | select(.offset == $offset) | .function, \"\(.file):\(.line)\"" named)" "$expected"
        done
    done
}

@test "the summary, the page and each export have the names" {
    local format
    build_and_record
    run -0 --separate-stderr allocstat --symbols store --html page.html
    contains "$output" "main (calls.c:$(grep -n strdup "$SOURCES/calls.c" | cut -d: -f1))"
    # shellcheck disable=SC2154
    equals "$stderr" ''
    grep -q 'inner (inner.h:' page.html
    for format in folded:allocs csv massif; do
        contains "$(allocstat --symbols store --export $format)" 'main (calls.c:'
    done
    allocstat --symbols store --export pprof | gzip -d | grep -aq middle
}

@test "a diff pairs the functions of two stripped builds, each from its own folder" {
    build_and_record
    mv store first && mv trace.rep old.rep && mv trace.rep.ctx old.rep.ctx
    echo 'void __wrap_free(void *block) { (void)block; }' >leak.c
    build_and_record -O0 leak.c -Wl,--wrap=free
    run -0 allocstat --diff --json --top 9 old.rep trace.rep --symbols first --symbols store
    equals "$(jq -c '[.sites[] | [(.name | sub(" .*"; "")), .presence]] | sort' <<<"$output")" '[["inner","both"],["main","both"]]'
}

@test "a suppression matches a name that was added" {
    echo 'void __wrap_free(void *block) { (void)block; }' >leak.c
    build_and_record leak.c -Wl,--wrap=free
    echo 'leak:^middle$' >known
    equals "$(allocstat --json --suppress known | jq .end.suppressed_bytes)" 0
    equals "$(allocstat --json --suppress known --symbols store | jq .end.suppressed_bytes)" 1001
}

@test "a library and its program are named from their unstripped copies" {
    mkdir store
    gcc -g -fPIC -shared -o store/libsample.so "$SOURCES/library.c"
    gcc -g -o store/user "$SOURCES/user.c" -Lstore -lsample -Wl,-rpath,"$PWD"
    strip -o user store/user && strip -o libsample.so store/libsample.so
    record ./user
    contains "$(stack --symbols store)" "$(place library.c hidden)|$(place library.c exported)|main $SOURCES/user.c:"
}

@test "a file of another build is never used, even at the recorded path, and is pointed out" {
    build_and_record
    mkdir other
    gcc -g -O2 -Dmiddle=stale -o calls "$SOURCES/calls.c"
    cp calls other/calls.debug
    is_not_named --symbols other
    run -0 allocstat --symbols other
    contains "$output" 'other/calls.debug is not used: it is of another build than calls'
    contains "$output" '--symbols other: no file there is of a build that was recorded'
    is_named --symbols other --symbols store
}

@test "a module without a build id is not named by a file's name" {
    build_and_record -Wl,--build-id=none
    mv store/deep/any-name store/calls.debug
    is_not_named --symbols store
    run -0 allocstat --symbols store
    contains "$output" 'calls was recorded without a build id'
}

@test "stripped and damaged copies, pipes and loops do not hide the sound file" {
    build_and_record
    printf 'damage%.0s' {1..200} >garbage
    objcopy --update-section .debug_info=garbage store/deep/any-name store/a
    cp store/a store/z
    strip -o store/b store/a
    head -c 1000 store/a >store/c
    mkfifo store/pipe && ln -s .. store/deep/loop && ln -s nowhere store/dangling
    is_named --symbols store
}

@test "a package, .dwo files and a dwz file are found in another folder" {
    mkdir parts
    build_units gcc -gdwarf-4 -gsplit-dwarf
    mv ./*.dwo parts
    record_stripped
    run -0 allocstat --symbols store
    contains "$output" 'the .dwo or .dwp file of this build was not found'
    is_named --symbols store --symbols parts
    (cd parts && pack dwp && mv calls.dwp renamed)
    is_named --symbols store --symbols parts
    build_shared -r
    mv common.dwz parts/renamed
    record_stripped
    is_named --symbols store --symbols parts
}

@test "a folder that does not exist is bad usage" {
    run -2 allocstat --symbols nowhere "$ROOT/traces/splinter.rep"
    equals "$output" 'allocstat: --symbols nowhere: No such file or directory'
}

@test "a server is asked only with --debuginfod, and only for what this machine lacks" {
    build_and_record -Wl,--build-id=0x$ID
    start_server
    cp store/deep/any-name server/buildid/$ID/debuginfo
    mkdir empty
    is_not_named
    is_not_named --symbols empty
    [[ ! -s requests && ! -e cache ]]
    is_named --symbols store --debuginfod
    run -1 grep $ID requests
    is_named --debuginfod
    grep -q "GET /buildid/$ID/debuginfo" requests
}

@test "a server gives the dwz file too" {
    local shared
    build_shared -r
    shared=$(readelf -n common.dwz | sed -n 's/.*Build ID: //p')
    start_server
    mkdir server/buildid/"$shared" && mv common.dwz server/buildid/"$shared"/debuginfo
    record_stripped
    is_named --symbols store --debuginfod
}

@test "a server's file of another build is not used" {
    build_and_record -Wl,--build-id=0x$ID
    start_server
    gcc -g -O2 -o server/buildid/$ID/debuginfo "$SOURCES/calls.c"
    is_not_named --debuginfod
    run -0 allocstat --debuginfod
    contains "$output" 'debuginfod gave no file for calls: what it sent is not of that build'
}

@test "--debuginfod says when it has no server, or the server is down" {
    build_and_record
    run -0 allocstat --debuginfod
    contains "$output" 'name one in DEBUGINFOD_URLS'
    start_server
    kill "$server" && { wait "$server" || server=''; }
    run -0 allocstat --debuginfod
    contains "$output" 'debuginfod gave no file for calls: Connection refused'
}

@test "a recording from 0.1.0 is named" {
    [[ $(stack --symbols "$OLD" "$OLD/plain.rep") == 'fill '*'stripped.c:8|main '*'stripped.c:13|'* ]]
}

@test "a recording from 0.1.0 of a program with a gap is not named, and says why" {
    contains "^$(stack --symbols "$OLD" "$OLD/gap.rep")" '^null null:null|'
    run -0 --separate-stderr allocstat --json --symbols "$OLD" "$OLD/gap.rep"
    contains "$stderr" 'gap has a gap between its segments'
    equals "$(jq -r '.warnings[].kind' <<<"$output")" old-offsets
    run -2 allocstat --strict --symbols "$OLD" "$OLD/gap.rep"
}

@test "the wrong offsets of 0.1.0 get a warning with no option, if the program is still in its place" {
    cp "$OLD"/gap.* .
    # shellcheck disable=SC2016
    run -0 unshare -rm bash -ec 'exec 3<"$BUILD"; mount -t tmpfs none /tmp
        mkdir -p /tmp/example-stripped "$BUILD"; mount -c --bind /proc/self/fd/3 "$BUILD"
        cp gap.debug /tmp/example-stripped/gap; allocstat gap.rep'
    contains "$output" 'gap has a gap between its segments'
}
