#!/usr/bin/env bats
# The flags that are read from a solution's Makefile. make itself says which are right.
# shellcheck disable=SC2154,SC2016 # bats sets $stderr; a $ in quotes is for make
load common

unset CC CFLAGS CPPFLAGS MAKEFLAGS MAKELEVEL

setup() {
    cd "$BATS_TEST_TMPDIR" || return
    mkdir 'my lab' bin
    touch 'my lab'/{mm.c,mm.h,mdriver.c}
    echo 'a 0 8' >one.rep
    # A compiler that notes the flags with which it is given mm.c. It fails, so no more is run.
    cat >bin/cc <<'END'
#!/bin/bash
[[ " $* " == *[\ /]mm*.c\ * ]] || exit 0
bits=64
for word; do
    [[ $word != -m32 && $word != -m64 ]] || bits=${word#-m}
    [[ $last$word != -[DU]?* || $word == -DDRIVER ]] || flags+=" $last$word"
    [[ $word == -[DU] ]] && last=$word || last=
done
echo "$bits$flags" >>"$NOTES"
exit 1
END
    chmod +x bin/cc
    ln -s cc bin/gcc
    cp bin/cc bin/ours
    [[ $(uname -m) == x86_64 ]] || skip "32-bit code needs x86-64"
    sed -i '2s/exit 0/exec cc "$@"/' bin/ours
}

# our_flags [FILE]
our_flags() {
    rm -f ours
    NOTES=$PWD/ours CC=bin/ours allocreplay -a "my lab/${1:-mm.c}" one.rep 2>said || true
    head -n 1 ours
}

# agrees FLAGS: make and allocreplay both find these in the Makefile on standard input.
agrees() {
    cat >'my lab/Makefile'
    rm -f makes
    NOTES=$PWD/makes PATH=$PWD/bin:$PATH make -s -C 'my lab' 2>/dev/null || true
    equals "$(cat makes)" "$1"
    equals "$(our_flags)" "$1"
    [[ $(cat said) != *warning* ]]
}

@test "variables, +=, ?=, :=, comments and continued lines" {
    agrees '32 -DA=late -DB=early -DC -UD -DE=#' <<'END'
WHEN = early
EARLY := -DB=$(WHEN)
WHEN = late
WIDTH ?= 32
WIDTH ?= 64
# CFLAGS = -DCOMMENTED \
    -DSTILL
CFLAGS = -Wall -m${WIDTH} -DA=$(WHEN) \
	$(EARLY) # -DAFTER
override CFLAGS += -D C -UD
export CPPFLAGS = -DE=\#
OBJS = mdriver.o mm.o
mdriver: $(OBJS)
	$(CC) $(CFLAGS) -DLINK -o mdriver $(OBJS)
mm.o: mm.c mm.h
END
}

@test "flags in CC, with quotes, in a file with carriage returns" {
    printf '%s\r\n' "CC = gcc -m32 '-DA=\"b c\"' -DD=\\\"e\\\" -DF" 'all: mm.o' >crlf
    agrees '32 -DA="b c" -DD="e" -DF' < <(tr -d '\r' <crlf)
    cp crlf 'my lab/Makefile'
    equals "$(our_flags)" '32 -DA="b c" -DD="e" -DF'
}

@test "flags in an explicit rule, a pattern rule, a suffix rule and a single command" {
    agrees '32 -DA' < <(printf 'CFLAGS = -DUNUSED\nmm.o: mm.c\n\t@echo cc -c mm.c\n\tgcc -m32 -DA -c mm.c # -DB\n')
    agrees '32 -DB' < <(printf 'S = mdriver.c mm.c\nall: $(S:.c=.o)\n%%.o: %%.c\n\tgcc -m32 -DB -c $< -o $@\n')
    agrees '32 -DC' < <(printf '.c.o: ; gcc -m32 -DC -c $*.c\nall: mm.o\n')
    agrees '32 -DD' < <(printf 'mdriver: mdriver.c mm.c\n\trm -f x; gcc -m32 -DD -o $@ $^ && echo -DE\n')
}

@test "only the way from the default goal counts" {
    agrees '64 -DALL -DFAST -DOWN' <<'END'
CFLAGS = -DALL
.PHONY: debug
.DEFAULT_GOAL := fast
debug: CFLAGS += -m32 -DDEBUG
debug: objs/mm-debug.o
fast: CFLAGS += -DFAST
fast: mdriver.o objs/mm-native.o
mdriver.o: CFLAGS += -DOTHER
objs/mm-native.o: CFLAGS += -DOWN
objs/mm-debug.o objs/mm-native.o: mm.c
objs/%.o:
	$(CC) $(CFLAGS) -o $@ -c $<
END
}

@test "conditions and includes" {
    echo 'ARCH = x86' >'my lab/config.mk'
    agrees '32 -DSECOND -DSET' <<'END'
include config.mk
-include absent.d
define unused
CFLAGS += -DDEFINED
endef
ifeq ($(ARCH), arm)
  CFLAGS += -DFIRST
  ifdef ARCH
    CFLAGS += -DINNER
  endif
else ifneq "$(ARCH)" 'arm'
	CFLAGS += -m32 -DSECOND
else
  CFLAGS += -DTHIRD
endif
ifndef DEBUG
  CFLAGS += -DSET
endif
all: mm.o
END
}

@test "a file that the Makefile does not name gets the flags of mm.c" {
    touch 'my lab/mm-tree.c'
    printf 'all: mm.o\nmm.o: mm.c\n\tcc -m32 -DA -c mm.c\n' >'my lab/makefile'
    equals "$(our_flags mm-tree.c)" '32 -DA'
}

@test "CFLAGS come after the Makefile's definitions" {
    echo 'CFLAGS = -DA=1' >'my lab/Makefile'
    equals "$(CFLAGS=-UA our_flags)" '64 -DA=1 -UA'
}

@test "nothing in it is run, and what only running could tell gets a warning" {
    for flags in '$(shell touch ran)' '`touch ran`' '-DB=$$(touch$${IFS}ran)' '$(RAN)' '$(file >ran,x)'; do
        printf 'RAN != touch ran\nCFLAGS = -DA -fplugin=./none.so %s\nall: mm.o\n\ttouch ran\n' "$flags" >'my lab/Makefile'
        equals "$(our_flags)" '64 -DA'
        contains "$(cat said)" "cannot be told from its Makefile without running make"
    done
    equals "$(find . -name ran)" ""
}

@test "under a condition that cannot be decided, the width is found by trial" {
    cp "$ROOT/tests/programs/lab/narrow.c" mm.c
    printf 'ifeq ($(shell uname),Linux)\nCFLAGS += -m32\nendif\n' >Makefile
    allocreplay --json --repeat 1 -a mm.c "$ROOT/traces/sqlite.rep.zst" | jq -e '.valid and .lab.bits_from == "trial"'
}

@test "a Makefile that loops, explodes or is no file does no harm" {
    for text in 'CFLAGS = $(CFLAGS) $(CFLAGS) $(CFLAGS)' 'include Makefile Makefile Makefile Makefile Makefile' \
        $'a: b c\nb: a c\nc: a b' $'else\nendif\nifeq (\nCFLAGS = $(\n:\n=' 'include /dev/zero'; do
        echo "$text" >'my lab/Makefile'
        equals "$(our_flags)" 64
    done
    rm 'my lab/Makefile'
    mkfifo 'my lab/Makefile'
    equals "$(our_flags)" 64
}
