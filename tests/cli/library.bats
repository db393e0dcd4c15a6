#!/usr/bin/env bats
load common
load ../programs/library/manual

RELEASES=("$ROOT"/tests/fixtures/[0-9]*)

setup_file() {
    export KIT="$BATS_FILE_TMPDIR/my kit"
    export PKG_CONFIG_PATH=$KIT/lib/pkgconfig
    project_make install PREFIX="$KIT"
}

# build COMPILER SOURCE [--static]: makes ./program. xargs undoes pkg-config's quoting.
build() {
    pkg-config --cflags --libs "${@:3}" allockit |
        xargs "$1" -Wall -Wextra -Wpedantic -Werror "${@:3}" -o program "$2"
}

# runs_well [VERSION]: VERSION is that of the headers, if they are not the installed ones.
runs_well() {
    run -0 ./program implicit explicit:coalesce=both seglist pool object:debug=on hybrid
    equals "$output" "${1:-$(pkg-config --modversion allockit)}"
    equals "$(zstd -dc made.rep.zst | xargs)" "1 1 2 1 a 0 12 f 0"
}

declared() {
    find "$KIT/include" -name '*.h' -printf '#include "%p"\n' |
        cc -E -P -I"$KIT/include" -x c - | tr '\n' ' ' |
        grep -oP 'visibility\("default"\)\)\)[^(;]*?\K\w+(?=[(;])' | sort
}

@test "an outside program builds with the shared library, under a prefix with a space" {
    build cc "$ROOT/tests/programs/library/outside.c"
    export LD_LIBRARY_PATH=$KIT/lib
    contains "$(ldd program)" "$KIT/lib/liballockit.so.0"
    runs_well
}

@test "an outside program builds statically" {
    build cc "$ROOT/tests/programs/library/outside.c" --static
    contains "$(readelf -d program)" "no dynamic section"
    runs_well
}

@test "course programs can include icsmm.h and mm.h by those names" {
    printf '%s\n' '#include "icsmm.h"' '#include "mm.h"' \
        'int main(void) { return mm_init() || ics_free(ics_malloc(1)); }' >course.c
    build cc course.c
    LD_LIBRARY_PATH=$KIT/lib ./program
}

@test "an installed design can be preloaded by name from a folder with a space" {
    LD_LIBRARY_PATH=$KIT/lib LD_PRELOAD=liballockit-pool.so grep -F \
        "$KIT/lib/liballockit-pool.so" /proc/self/maps
}

@test "each header stands alone, in C and in C++" {
    for header in "$KIT"/include/allockit/{,course/}*.h; do
        printf '#include <%s>\nint main(void) { return 0; }\n' "${header#"$KIT"/include/}" >alone
        cc -std=c99 -x c -Wall -Wextra -Wpedantic -Werror -fsyntax-only -I"$KIT/include" alone
        c++ -std=c++11 -x c++ -Wall -Wextra -Wpedantic -Werror -fsyntax-only -I"$KIT/include" alone
    done
}

@test "a C++ program links with every public name" {
    {
        find "$KIT/include" -name '*.h' -printf '#include "%p"\n'
        declared | sed 's/.*/auto *use_& = \&&;/'
        echo 'int main() { return mm_init(); }'
    } >all.cpp
    build c++ all.cpp
    LD_LIBRARY_PATH=$KIT/lib ./program
}

@test "the shared library exports exactly what the headers declare" {
    nm -Dj --defined-only "$KIT/lib/liballockit.so" | sort >exported
    grep -qx ak_malloc exported
    diff exported <(declared)
}

@test "every library still exports all that it did in each release" {
    for library in liballockit{,-{implicit,explicit,seglist,pool,object,hybrid}}.so; do
        [[ $library == *-* ]] && kind=preload || kind=library
        nm -Dj --defined-only "$KIT/lib/$library" >exported
        run -1 grep -vxFf exported "${RELEASES[@]/%//$kind.exports}"
    done
}

@test "a program built against the headers of each release runs on this library" {
    for release in "${RELEASES[@]}"; do
        cc -I"$release/include" -I"$release/include/allockit/course" -o program \
            "$ROOT/tests/programs/library/outside.c" -L"$KIT/lib" -l:liballockit.so.0
        LD_LIBRARY_PATH=$KIT/lib runs_well "${release##*/}"
    done
}

@test "allockit.3 has every public name" {
    for name in $(declared); do
        grep -qE "^\.(Fn|Fo|Vt) .*\b$name\b" "$ROOT/man/allockit.3" || equals "" "$name"
    done
}

@test "the example in allockit.3 builds, and prints what the page says" {
    display allockit.3 EXAMPLES 1 >example.c
    build cc example.c
    LD_LIBRARY_PATH=$KIT/lib ./program | diff - <(display allockit.3 EXAMPLES 2)
}
