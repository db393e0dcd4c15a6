# The programs to which record-running.bats, record-borrowing.bats and the benchmark attach.
RUNNING := $(call programs,running)

TEST_PROGRAMS += $(RUNNING)

# Its numbers are to stay in registers, and most of its time is to be spent in malloc.
$(BUILD)/tests/programs/running/busy: private EXTRA := -O2
