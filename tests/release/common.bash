#!/bin/bash
# Loaded by the tests of a release, for which `make test-release` has made the tarball and the package.
load ../cli/common

VERSION=$("$BUILD/bin/allocrec" --version | cut -d' ' -f2)
export TARBALL=$BUILD/allockit-$VERSION.tar.gz
# Nothing may come from the build, or from the make that is running the tests.
PATH=${PATH#"$BUILD/bin:"}
unset MAKEFLAGS MAKELEVEL DESTDIR PREFIX

# Only their owner can enter bats's own folders.
setup() {
    PLACE=$(mktemp -d)
    chmod 755 "$PLACE"
    umask 022
    cd "$PLACE" || return
}

teardown() {
    rm -rf "$PLACE"
}

as_user() {
    if ((EUID == 0)); then
        setpriv --reuid=65534 --regid=65534 --clear-groups "$@"
    else
        "$@"
    fi
}

# install_from SOURCE PREFIX: unoptimized, which is quicker and installs the same files.
install_from() {
    make -s -j"$(nproc)" -C "$1" BUILD=build CFLAGS=-O0 install PREFIX="$2"
}

# works_from PREFIX: in a new folder, where it leaves the test, with the prefix's commands on PATH.
works_from() {
    mkdir -m 777 "$PLACE/elsewhere"
    cd "$PLACE/elsewhere" || return
    PATH=$1/bin:/usr/bin:/bin
    (($(as_user id -u) != 0))
    as_user allocrec perl -pe '' /proc/self/maps >maps
    contains "$(cat maps)" "$1/lib/allockit/liballocrec.so"
    as_user allocreplay --strict --json -a seglist -a system >replay.json
    jq -es 'length == 2 and all(.valid and .ops.alloc > 100)' replay.json
    as_user allocstat --strict -a recorded --html heap.html >summary
    contains "$(cat summary)" Perl_
    [[ -s heap.html ]]
}
