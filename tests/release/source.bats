#!/usr/bin/env bats
# Installing from the tarball and from a clone.
load common

# Unpacks the tarball as ./source.
unpack() {
    tar -xzf "$TARBALL"
    mv "allockit-$VERSION" source
}

# Hides git behind a command that fails, and leaves a mark if it is tried.
forbid_git() {
    mkdir no-git
    printf '#!/bin/sh\ntouch "%s/git-was-run"\nexit 127\n' "$PLACE" >no-git/git
    chmod +x no-git/git
    PATH=$PLACE/no-git:$PATH
}

# Prints the project's repository. A tree that came from a tarball has none, so one is made of it.
repository() {
    if [[ $(git -C "$ROOT" rev-parse --show-toplevel 2>/dev/null) == "$ROOT" ]]; then
        echo "$ROOT"
    else
        unpack && git -C source init -q && git -C source add . &&
            git -C source -c user.name=allockit -c user.email=tests@allockit.example commit -qm Import &&
            echo "$PLACE/source"
    fi
}

@test "the tarball holds every tracked file, in one folder, and nothing built" {
    origin=$(repository)
    tar -tzf "$TARBALL" >listed
    git -C "$origin" -c core.quotePath=false ls-files | sed "s,^,allockit-$VERSION/," >tracked
    grep -q Makefile tracked
    equals "$(grep -vxFf listed tracked)" ""
    equals "$(cut -d/ -f1 listed | sort -u)" "allockit-$VERSION"
    run -1 grep -E '^[^/]*/(\.git|build)/' listed
}

@test "without git, the tarball makes itself again, byte for byte" {
    unpack
    forbid_git
    make -s -C source BUILD=build dist
    cmp "$TARBALL" "source/build/allockit-$VERSION.tar.gz"
    [[ ! -e git-was-run ]]
}

@test "without git, the tarball builds, replays its traces rightly and installs for any user" {
    unpack
    forbid_git
    install_from source "$PLACE/my tools"
    source/tests/run source/build "$PLACE/source/traces/expected.tsv"
    [[ ! -e git-was-run ]]
    rm -r source
    works_from "$PLACE/my tools"
}

@test "a clone by URL builds, stays clean and installs for any user" {
    origin=$(repository)
    git clone -q "file://$origin" clone
    install_from clone "$PLACE/kit"
    equals "$(git -C clone status --porcelain)" ""
    rm -rf clone
    works_from "$PLACE/kit"
}
