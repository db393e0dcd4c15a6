# The programs of moments.bats and merge.bats.
TEST_PROGRAMS += $(call programs,moments)
