#!/usr/bin/env bats
# The names that allocrec gives to frames. Expected lines come from marks in the programs' source.
load common
load ../programs/symbols/frames

build_library() {
    gcc -O0 -fPIC -shared "$@" -o libsample.so "$SOURCES/library.c"
    gcc -o user "$SOURCES/user.c" -L. -lsample -Wl,-rpath,"$PWD"
}

# check_name SYMBOL EXPECTED
check_name() {
    gcc -O0 -DSYMBOL="\"$1\"" -o named "$SOURCES/named.c"
    record ./named
    equals "$(frames 2 .function)" "$2|main"
}

# repeat COUNT TEXT
repeat() {
    jq -nr --arg text "$2" "\$text * $1"
}

@test "frames have the line of the call, and inlined ones come innermost first" {
    check_calls gcc -g -O0
    check_calls gcc -g -O2
}

@test "a program at a fixed address is named like one that can move" {
    check_calls gcc -g -O0 -fno-pie -no-pie
    check_calls gcc -g -O2 -fno-pie -no-pie
}

@test "older, 64-bit, compressed, split and link-time DWARF all give the same frames" {
    local flags
    for flags in -gdwarf-4 -gdwarf64 -gz -gsplit-dwarf -flto; do
        check_calls gcc -g -O2 "$flags"
    done
    check_calls gcc -g -O2 -flto -gz
}

@test "debug sections compressed with zstd are read" {
    gcc -g -O2 -o calls "$SOURCES/calls.c"
    objcopy --compress-debug-sections=zstd calls
    record ./calls
    calls_are_named
}

@test "a unit that .debug_aranges leaves out is found beside one that it lists" {
    gcc -g -O2 -c "$SOURCES/calls.c" "$SOURCES/library.c"
    objcopy --remove-section .debug_aranges calls.o
    gcc -o calls library.o calls.o
    record ./calls
    calls_are_named
}

@test "a program from clang, which writes no .debug_aranges, is named" {
    check_calls clang -g -O0
    check_calls clang -g -O2
}

@test "a source given by a relative path is named by its full path" {
    (cd "$SOURCES/.." && gcc -g -O2 -o "$BATS_TEST_TMPDIR/calls" symbols/calls.c)
    record ./calls
    calls_are_named
}

@test "a linked debug file is found beside the program and in .debug" {
    build_split
    record ./calls
    calls_are_named
    mkdir .debug && mv calls.debug .debug
    record ./calls
    calls_are_named
}

@test "a debug file from another build is not used, with or without build ids" {
    local id
    for id in sha1 none; do
        build_split -Wl,--build-id=$id
        record ./calls
        calls_are_named
        gcc -g -O2 -Dmiddle=stale -Douter=staler -Wl,--build-id=$id -o calls.debug "$SOURCES/calls.c"
        record ./calls
        equals "$(frames 2 '[.function, .line]')" '[null,null]|[null,null]'
    done
}

@test "a debug file that is cut short, not ELF or a pipe leaves frames without names" {
    local spoil
    for spoil in 'truncate -s 3000 calls.debug' 'echo text >calls.debug' \
        'rm calls.debug && mkfifo calls.debug'; do
        build_split
        eval "$spoil"
        record ./calls
        equals "$(frames 1 '[.function, .module]')" "[null,\"$(pwd -P)/calls\"]"
    done
}

@test "damaged DWARF leaves the names of the symbol table" {
    local section
    for section in info abbrev; do
        gcc -g -O2 -o calls "$SOURCES/calls.c"
        repeat 200 damage >garbage
        objcopy --update-section ".debug_$section=garbage" calls
        record ./calls
        equals "$(frames 2 .function)" 'outer|main'
    done
}

@test "the C library's debug file is found by its build id" {
    gcc -O0 -o calls "$SOURCES/calls.c"
    record ./calls
    equals "$(frames 1 '.file | sub(".*/"; "")' 1002)" strdup.c
    contains "$(frames 3 .function 1002)" 'strdup|main|__libc_start_call_main'
}

@test "a debuginfod server is asked only with --debuginfod" {
    local folder
    build_split -Wl,--build-id=0x0123456789abcdef
    folder=server/buildid/0123456789abcdef
    mkdir -p $folder && mv calls.debug $folder/debuginfo
    export DEBUGINFOD_URLS=file://$PWD/server DEBUGINFOD_CACHE_PATH=$PWD/cache
    record ./calls
    equals "$(frames 1 .function)" null
    [ ! -e cache ]
    record --debuginfod ./calls
    calls_are_named
}

@test "without debug information, frames have functions but no lines" {
    gcc -O2 -o calls "$SOURCES/calls.c"
    record ./calls
    equals "$(frames 2)" 'outer null:null|main null:null'
}

@test "a shared library's frames are named from its own file" {
    build_library -g
    record ./user
    equals "$(frames 2)" "$(place library.c hidden)|$(place library.c exported)"
    equals "$(frames 3 '.module | sub(".*/"; "")')" 'libsample.so|libsample.so|user'
}

@test "in a stripped library, a hidden function does not take its neighbour's name" {
    build_library -s
    record ./user
    equals "$(frames 2 .function)" 'null|exported'
}

@test "names outlive a rebuild and the removal of the program" {
    check_calls gcc -g -O2
    gcc -g -o calls "$SOURCES/named.c"
    calls_are_named
    rm calls
    calls_are_named
}

@test "each process of one program gets the names" {
    local trace count=0
    gcc -g -O2 -o calls "$SOURCES/calls.c"
    record -o all.rep sh -c './calls; ./calls; true'
    for trace in all.*.rep; do
        grep -q '^a [0-9]* 1001$' "$trace" || continue
        cp "$trace" trace.rep && cp "$trace.ctx" trace.rep.ctx
        calls_are_named
        count=$((count + 1))
    done
    equals $count 2
}

@test "C++ names have their scope and parameters, inlined or cloned" {
    local level fill pack
    fill=$(place shapes.cpp fill 'shapes::box<int>::fill(int) const')
    pack=$(place shapes.cpp pack 'shapes::pack(shapes::box<int> const&, long)')
    for level in -O0 -O2; do
        g++ -g $level -o shapes "$SOURCES/shapes.cpp"
        record ./shapes
        equals "$(frames 2)" "$fill|$pack"
    done
}

@test "both of Rust's manglings are undone, and the hash is dropped" {
    check_name _ZN5alloc7raw_vec11finish_grow17h0123456789abcdefE alloc::raw_vec::finish_grow
    check_name _RNvNtCs1234_7mycrate3foo3bar mycrate::foo::bar
}

@test "a C++ name of 3,000 bytes is demangled" {
    local word
    word=$(repeat 3000 x)
    check_name "_Z3000${word}i" "$word(int)"
}

@test "a name that is malformed, too deep or too long stays as it is" {
    local name
    for name in _Z999short "_Z1f$(repeat 4000 P)i" "_Z1f$(repeat 60000 P)i" \
        "_R$(repeat 1300 Nv)C1a$(repeat 700 1b)"; do
        check_name "$name" "$name"
    done
}

@test "a short name that stands for gigabytes stays as it is" {
    # Each parameter is the template p with the one before it as both arguments.
    local digit name parameters=1pIiiE
    for digit in {0..9} {A..Z}; do
        parameters+=S_IS${digit}_S${digit}_E
    done
    # In the second, they are those of a function type in a pack expansion.
    for name in "_Z1f$parameters" "_Z1fDpFv${parameters}E"; do
        check_name "$name" "$name"
    done
}

@test "a C++ parameter pack is expanded" {
    check_name _Z1fIJilEEvDpT_ 'void f<int, long>(int, long)'
}
