# The programs of touch.bats.
TEST_PROGRAMS += $(call programs,touch)
