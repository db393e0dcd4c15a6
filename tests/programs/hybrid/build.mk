# The programs of hybrid.bats and stress.bats. Some define system calls for the allocator to find.
HYBRID_PROGRAMS := $(call programs,hybrid)

TEST_PROGRAMS += $(HYBRID_PROGRAMS)

$(HYBRID_PROGRAMS): private EXTRA := -O1 -rdynamic
$(HYBRID_PROGRAMS): $(wildcard tests/programs/hybrid/*.h) tests/programs/preload/expect.h
