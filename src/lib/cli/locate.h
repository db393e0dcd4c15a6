/* Finding the files that are installed with the commands. */
#ifndef AK_CLI_LOCATE_H
#define AK_CLI_LOCATE_H

/* The absolute path of `name` in lib/allockit, beside the folder that this command runs from. The
 * caller frees it. If the file is not there, says so and returns NULL. */
char *cli_locate(const char *name);

#endif
