#!/usr/bin/env bats
# Debug information outside the program, and the advice that is given when it cannot be used.
load common
load ../programs/symbols/frames

only_the_symbol_table_is_used() {
    equals "$(frames 2)" 'outer null:null|main null:null'
}

# advice_is TEXT: what allocstat says of calls, in which -g is not blamed. Its block of 1002 bytes
# is the peak, and comes from main.
advice_is() {
    run -0 --separate-stderr allocstat
    # shellcheck disable=SC2154
    contains "$stderr" "$1"
    [[ $stderr != *' -g'* ]]
}

@test ".dwo files of DWARF 4 and 5 are read, from gcc and clang" {
    local compiler version
    for compiler in gcc clang; do
        for version in 4 5; do
            build_units $compiler -gdwarf-$version -gsplit-dwarf
            record ./calls
            calls_are_named
        done
    done
}

@test "a .dwo file is read past its type units" {
    g++ -g -O2 -gdwarf-5 -gsplit-dwarf -fdebug-types-section -c "$SOURCES/shapes.cpp"
    g++ -o shapes shapes.o
    record ./shapes
    equals "$(frames 1)" "$(place shapes.cpp fill 'shapes::box<int>::fill(int) const')"
}

@test "packages of DWARF 4 are read, from both compilers and both packers" {
    local compiler tool
    for compiler in gcc clang; do
        for tool in dwp llvm-dwp; do
            build_units $compiler -gdwarf-4 -gsplit-dwarf
            pack $tool
            record ./calls
            calls_are_named
        done
    done
}

@test "packages of DWARF 5 are read, from both compilers" {
    local compiler
    for compiler in clang gcc; do
        build_units $compiler -gdwarf-5 -gsplit-dwarf -ffunction-sections
        pack llvm-dwp
        record ./calls
        calls_are_named
    done
}

@test "a Rust program's package gives its inlined frames" {
    needs rustc
    rustc -O -g -Csplit-debuginfo=packed "$SOURCES/rows.rs"
    [ -f rows.dwp ]
    record ./rows
    contains "$(frames 99)" "$(place rows.rs load rows::load)"
    contains "$(frames 99 .function)" with_capacity
}

@test ".dwo files are found beside a program that was moved" {
    mkdir built moved
    (cd built && build_units gcc -gsplit-dwarf && mv calls ./*.dwo ../moved)
    record moved/calls
    calls_are_named
}

@test "a package is found beside a stripped program's debug file" {
    build_units gcc -gdwarf-4 -gsplit-dwarf
    pack dwp
    mkdir .debug && mv calls.dwp .debug
    objcopy --only-keep-debug calls .debug/calls.debug
    objcopy --strip-all --add-gnu-debuglink=.debug/calls.debug calls
    record ./calls
    calls_are_named
}

@test "without its .dwo file, a frame has the symbol table's function and no other's line" {
    local compiler
    for compiler in gcc clang; do
        build_units $compiler -gsplit-dwarf
        rm calls.dwo
        record ./calls
        only_the_symbol_table_is_used
        advice_is 'calls has no line numbers: the .dwo or .dwp file of this build was not found'
    done
}

@test "a package from another build, or one that is damaged, is not used" {
    local section
    build_units gcc -gdwarf-4 -gsplit-dwarf -Dmiddle=stale
    pack dwp
    mv calls.dwp stale
    build_units gcc -gdwarf-4 -gsplit-dwarf
    pack dwp
    mv calls.dwp sound
    cp stale calls.dwp
    record ./calls
    only_the_symbol_table_is_used
    printf 'damage%.0s' {1..200} >garbage
    for section in .debug_cu_index .debug_info.dwo .debug_abbrev.dwo; do
        objcopy --update-section "$section=garbage" sound calls.dwp
        record ./calls
        only_the_symbol_table_is_used
    done
}

@test "a dwz file is found by a relative, an absolute or a DWARF 5 link, from any folder" {
    local flag
    mkdir built
    for flag in -r "-M$PWD/built/common.dwz" -5; do
        (cd built && build_shared "$flag")
        record built/calls
        calls_are_named
    done
}

@test "a relative dwz link counts from where the debug file really is" {
    mkdir store
    build_shared -r
    objcopy --only-keep-debug calls store/calls.debug
    objcopy --strip-all --add-gnu-debuglink=store/calls.debug calls
    mv common.dwz store && ln -s store/calls.debug .
    record ./calls
    calls_are_named
}

@test "without its dwz file, or with another's, a program has its symbol table's names" {
    build_shared -r
    rm common.dwz
    record ./calls
    only_the_symbol_table_is_used
    advice_is 'the file to which dwz moved part of its debug information was not found'
    gcc -g -o one "$SOURCES/calls.c" -Dmiddle=stale && cp one two
    dwz -m common.dwz one two
    record ./calls
    only_the_symbol_table_is_used
}

@test "MiniDebugInfo names what .dynsym lacks, and damage to it is survived" {
    gcc -O2 -rdynamic -o calls "$SOURCES/calls.c" -Wl,--version-script=<(echo '{ local: outer; };')
    objcopy --only-keep-debug calls mini
    objcopy --strip-all --keep-symbol=outer mini
    xz mini
    strip -o bare calls
    objcopy --add-section .gnu_debugdata=mini.xz bare calls
    record ./calls
    only_the_symbol_table_is_used
    truncate -s -40 mini.xz
    objcopy --add-section .gnu_debugdata=mini.xz bare calls
    record ./calls
    equals "$(frames 2 .function)" 'null|main'
}

@test "-g is advised for a program, or one unit of it, that was built without" {
    gcc -O2 -o calls "$SOURCES/calls.c"
    record ./calls
    run -0 allocstat
    contains "$output" 'calls has no line numbers: that code was compiled or linked without debug information; build it with -g'
    gcc -g -c "$SOURCES/library.c"
    gcc -O2 -o calls "$SOURCES/calls.c" library.o
    record ./calls
    run -0 allocstat
    contains "$output" 'build it with -g'
}

@test "a program that has lines gets no advice" {
    check_calls gcc -g -O2
    run -0 --separate-stderr allocstat
    equals "$stderr" ''
}

@test "a stripped program gets the advice to give its debug file, with its build id" {
    gcc -g -O2 -o full "$SOURCES/calls.c" -Wl,--build-id=0x0123456789abcdef
    strip -o calls full
    record ./calls
    advice_is 'calls has no symbols: it was stripped; give its debug file with --symbols DIR or --debuginfod'
    advice_is -dbgsym
    advice_is '(build id 0123456789abcdef)'
    strip --strip-debug -o calls full
    record ./calls
    advice_is 'calls has no line numbers: it was stripped'
}

@test "a stripped program with no build id is not promised names later" {
    gcc -g -O2 -s -o calls "$SOURCES/calls.c" -Wl,--build-id=none
    record ./calls
    advice_is 'leave it unstripped, and record again'
}

@test "a debug file that is missing, stale or damaged is named as the cause" {
    build_split
    rm calls.debug
    record ./calls
    advice_is 'its debug file was not found'
    gcc -g -O2 -Dmiddle=stale -o calls.debug "$SOURCES/calls.c"
    record ./calls
    advice_is 'is of another build'
    gcc -g -O2 -o calls "$SOURCES/calls.c"
    printf 'damage%.0s' {1..200} >garbage
    objcopy --update-section .debug_info=garbage calls
    record ./calls
    advice_is 'its debug information is damaged'
}
