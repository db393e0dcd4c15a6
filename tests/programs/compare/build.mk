# The programs of compare.bats, retrace.bats and threads.bats.
COMPARE := $(BUILD)/tests/programs/compare

TEST_PROGRAMS += $(addprefix $(COMPARE)/,subject subject-cxx happenings libwitness.so libhider.so)

$(COMPARE)/subject-cxx: private EXTRA := -Wl,--no-as-needed -lstdc++
$(COMPARE)/subject-cxx: tests/programs/compare/subject.c
	$(BUILD_C)

$(COMPARE)/lib%.so: tests/programs/compare/%.c
	$(BUILD_C)
