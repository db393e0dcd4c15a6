# The programs that record-confined.bats records.
CONFINED := $(call programs,confined)

TEST_PROGRAMS += $(CONFINED)

$(CONFINED): private EXTRA := $(LANGUAGE)
