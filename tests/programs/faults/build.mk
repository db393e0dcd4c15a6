# The programs that record-faults.bats and record-refusals.bats record.
FAULTY := $(call programs,faults)

TEST_PROGRAMS += $(FAULTY)

$(FAULTY): private EXTRA := $(LANGUAGE)
$(FAULTY): tests/programs/faults/find_ring.h src/record/protocol/ring.h
