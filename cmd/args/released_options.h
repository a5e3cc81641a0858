/* The long options that each command has had in a release. A new option is not entered here. */
#ifndef CMD_ARGS_RELEASED_OPTIONS_H
#define CMD_ARGS_RELEASED_OPTIONS_H

struct released_options {
	const char *title; /* of the command, such as "fsieve fsbx build" */
	const char *names; /* with spaces between */
};

/* An abbreviation is looked up in a command's rows in turn. The list ends with { 0 }. */
extern const struct released_options released_options[];

#endif
