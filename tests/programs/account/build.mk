# The programs of account.bats.
TEST_PROGRAMS += $(call programs,account)
