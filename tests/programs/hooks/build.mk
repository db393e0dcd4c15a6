# The programs of record-hooks.bats and record-stacks.bats.
HOOKS := $(BUILD)/tests/programs/hooks
HOOKS_SOURCE := tests/programs/hooks
# Bound at start-up, since lazy binding needs more stack than the smallest here has.
HOOKS_FLAGS = $(RECORDED_FLAGS) -Wl,-z,now,-rpath,'$$ORIGIN',--enable-new-dtags,--no-as-needed
HOOKS_C = $(CC) -std=c11 $(HOOKS_FLAGS) -o $@ $(filter %.c %.o,$^)
HOOKS_CXX = $(CXX) -std=c++17 -fsized-deallocation $(HOOKS_FLAGS) -o $@ $<
HOOKS_PROGRAMS := $(addprefix $(HOOKS)/,habits habits-linked frames host unwinder compare \
    libfirst.so libsecond.so libwrapper.so libwitness.so liboperators.so \
    $(addprefix operators-,glibc jemalloc tcmalloc mimalloc))

HOOKS_LIBS_operators-jemalloc := -l:libjemalloc.so.2
HOOKS_LIBS_operators-tcmalloc := -l:libtcmalloc_minimal.so.4
HOOKS_LIBS_operators-mimalloc := -l:libmimalloc.so.2
HOOKS_LIBS_unwinder := -lunwind
HOOKS_LIBS_libwitness.so := -lgcc_s -lunwind

.PHONY: hooks-programs
test-programs: hooks-programs
hooks-programs: $(HOOKS_PROGRAMS)

$(HOOKS_PROGRAMS) $(HOOKS)/bare.o: $(wildcard $(HOOKS_SOURCE)/*.h) | $(HOOKS)/ needs-test

$(HOOKS)/:
	@mkdir -p $@

$(HOOKS)/%: $(HOOKS_SOURCE)/%.c
	$(HOOKS_C) $(HOOKS_LIBS_$(@F))

$(HOOKS)/lib%.so: $(HOOKS_SOURCE)/%.c
	$(HOOKS_C) -shared -fPIC $(HOOKS_LIBS_$(@F))

$(HOOKS)/operators-%: $(HOOKS_SOURCE)/operators.cpp
	$(HOOKS_CXX) $(HOOKS_LIBS_$(@F))

$(HOOKS)/liboperators.so: $(HOOKS_SOURCE)/operators.cpp
	$(HOOKS_CXX) -shared -fPIC

$(HOOKS)/libfirst.so: $(HOOKS_SOURCE)/plugin.c
	$(HOOKS_C) -shared -fPIC -fomit-frame-pointer

$(HOOKS)/libsecond.so: $(HOOKS_SOURCE)/plugin.c
	$(HOOKS_C) -shared -fPIC -fomit-frame-pointer -DNAME=second -DFRAME_BYTES=512

$(HOOKS)/habits-linked: $(HOOKS_SOURCE)/habits.c $(HOOKS)/libfirst.so
	$(HOOKS_C) -L$(HOOKS) -lfirst

$(HOOKS)/frames: $(HOOKS_SOURCE)/liar.c $(HOOKS)/bare.o

$(HOOKS)/bare.o: $(HOOKS_SOURCE)/bare.c
	$(CC) -O0 -fno-asynchronous-unwind-tables -fno-unwind-tables -fno-stack-protector -c -o $@ $<

$(HOOKS)/compare: $(BUILD)/obj/$(HOOKS_SOURCE)/compare.o $(LIB)
	$(LINK) -o $@ $(filter-out %.h,$^) $(LIB_LIBS)
