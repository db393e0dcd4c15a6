# The programs of record-hooks.bats and record-stacks.bats.
HOOKS := $(BUILD)/tests/programs/hooks
HOOKS_SOURCE := tests/programs/hooks
OPERATORS := $(addprefix $(HOOKS)/operators-,glibc jemalloc tcmalloc mimalloc) $(HOOKS)/liboperators.so
HOOKS_PROGRAMS := $(OPERATORS) $(addprefix $(HOOKS)/,habits habits-linked frames host unwinder compare \
    libfirst.so libsecond.so libwrapper.so libwitness.so)

TEST_PROGRAMS += $(HOOKS_PROGRAMS) $(HOOKS)/bare.o

# Bound at start-up, since lazy binding needs more stack than the smallest here has.
$(HOOKS_PROGRAMS): private EXTRA = -Wl,-z,now,-rpath,'$$ORIGIN',--enable-new-dtags,--no-as-needed
$(HOOKS_PROGRAMS): $(wildcard $(HOOKS_SOURCE)/*.h)

$(HOOKS)/unwinder: private EXTRA += -lunwind
$(HOOKS)/frames: $(HOOKS_SOURCE)/liar.c $(HOOKS)/bare.o

$(HOOKS)/libwitness.so: private EXTRA += -lgcc_s -lunwind
$(HOOKS)/lib%.so: $(HOOKS_SOURCE)/%.c
	$(BUILD_C)

$(OPERATORS): private EXTRA += -fsized-deallocation
$(HOOKS)/operators-jemalloc: private EXTRA += -l:libjemalloc.so.2
$(HOOKS)/operators-tcmalloc: private EXTRA += -l:libtcmalloc_minimal.so.4
$(HOOKS)/operators-mimalloc: private EXTRA += -lmimalloc
$(OPERATORS): $(HOOKS_SOURCE)/operators.cpp
	$(BUILD_CXX)

$(HOOKS)/libfirst.so: private EXTRA += -fomit-frame-pointer
$(HOOKS)/libsecond.so: private EXTRA += -fomit-frame-pointer -DNAME=second -DFRAME_BYTES=512
$(HOOKS)/libfirst.so $(HOOKS)/libsecond.so: $(HOOKS_SOURCE)/plugin.c
	$(BUILD_C)

$(HOOKS)/habits-linked: private EXTRA += -L$(HOOKS) -lfirst
$(HOOKS)/habits-linked: $(HOOKS_SOURCE)/habits.c $(HOOKS)/libfirst.so
	$(BUILD_C)

$(HOOKS)/bare.o: private EXTRA := -c -fno-asynchronous-unwind-tables -fno-unwind-tables -fno-stack-protector
$(HOOKS)/bare.o: $(HOOKS_SOURCE)/bare.c
	$(BUILD_C)

$(HOOKS)/compare: $(BUILD)/obj/$(HOOKS_SOURCE)/compare.o $(LIB)
	@mkdir -p $(@D)
	$(LINK) -o $@ $(filter-out %.h,$^) $(LIB_LIBS)
