#!/usr/bin/env bats
# The Debian package. It is unpacked, never installed, so the system stays as it is.
load common

PACKAGE=$BUILD/allockit_${VERSION}_$(dpkg --print-architecture).deb

@test "lintian finds no error" {
    needs lintian
    lintian --fail-on error "$PACKAGE"
}

@test "the package depends on what it links and loads, and this system satisfies that" {
    depends=$(dpkg-deb --field "$PACKAGE" Depends)
    for library in libc6 libdw1 libelf1 libjansson4 liblzma5 libunwind8 libzstd1 zlib1g; do
        contains "$depends" "$library"
    done
    dpkg-checkbuilddeps -I -d "$depends" "$ROOT/packaging/control"
}

@test "the package's commands work for any user, with a malloc-lab solution and gdb too" {
    dpkg-deb --extract "$PACKAGE" root
    works_from "$PLACE/root/usr"
    cp "$ROOT/tests/programs/lab/classic.c" "$ROOT/traces/splinter.rep" .
    as_user allocreplay -a classic.c --check splinter.rep
    echo "set debug-file-directory $PLACE/root/usr/lib/debug" >.gdbinit
    run -0 as_user env HOME="$PWD" allocreplay --gdb=2 splinter.rep <<<backtrace
    [[ $output =~ \#0\ .*seglist\.c:[0-9]+ ]]
}

@test "the package runs a 32-bit solution, and depends on no 32-bit library" {
    [[ $(uname -m) == x86_64 ]] || skip "32-bit code needs x86-64"
    [[ $(dpkg-deb --field "$PACKAGE" Depends) != *i386* ]]
    dpkg-deb --extract "$PACKAGE" root
    root/usr/bin/allocreplay -a "$ROOT/tests/programs/lab/narrow.c:bits=32" "$ROOT/traces/splinter.rep"
}

@test "a program links against the package's library through pkg-config" {
    dpkg-deb --extract "$PACKAGE" root
    read -ra flags < <(PKG_CONFIG_PATH=$PLACE/root/usr/lib/pkgconfig pkg-config --cflags --libs allockit)
    printf '#include <allockit/api.h>\nint puts(const char *);\nint main(void) { puts(ALLOCKIT_VERSION); }\n' >user.c
    cc -o user user.c -Wl,--no-as-needed "${flags[@]}"
    equals "$(LD_LIBRARY_PATH=root/usr/lib ./user)" "$VERSION"
    contains "$(LD_LIBRARY_PATH=root/usr/lib ldd user)" root/usr/lib/liballockit.so.0
}
