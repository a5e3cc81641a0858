/*
 * Rows are never changed. A release appends one for each command that has gained options, with all
 * of that command's names, and records its abbreviations in t/unit/abbreviations.c.
 */
#include "args/released_options.h"

#define SEARCH_NAMES                                                                        \
	"line-number files-with-matches byte-offset with-filename no-filename null json "   \
	"line-buffered extended-regexp fixed-strings basic-regexp perl-regexp regexp file " \
	"ignore-case no-ignore-case word-regexp line-regexp invert-match null-data crlf "   \
	"recursive text binary-files no-messages label trust-index no-watch no-index raw "  \
	"encoding max-line-size include exclude exclude-from exclude-dir gitignore "        \
	"dereference-recursive threads index-dir shard help version"

#define GREP_NAMES                                                                            \
	"only-matching count files-without-match context after-context before-context "       \
	"group-separator no-group-separator max-count quiet silent initial-tab color colour " \
	"directories devices binary"

#define GNU_GREP_NAMES                                                                          \
	"line-number only-matching count files-with-matches files-without-match context "       \
	"after-context before-context group-separator no-group-separator max-count quiet "      \
	"silent byte-offset with-filename no-filename null initial-tab color colour "           \
	"line-buffered directories devices binary extended-regexp fixed-strings basic-regexp "  \
	"perl-regexp regexp file ignore-case no-ignore-case word-regexp line-regexp "           \
	"invert-match null-data recursive text binary-files no-messages label include exclude " \
	"exclude-from exclude-dir dereference-recursive help version fixed-regexp "             \
	"unix-byte-offsets"

const struct released_options released_options[] = {
	/* The first release. */
	{ "fsieve index",
	  "budget append-only block-size rebuild forget quiet include exclude exclude-from "
	  "exclude-dir gitignore dereference-recursive threads index-dir shard help version" },
	{ "fsieve grep", SEARCH_NAMES " " GREP_NAMES },
	{ "fsieve scan", SEARCH_NAMES " lines table ranges" },
	{ "fsieve explain", SEARCH_NAMES " " GREP_NAMES " strips" },
	{ "fsieve stats", "json index-dir shard help version" },
	{ "fsieve verify", "quiet index-dir shard help version" },
	{ "fsieve drop", "index-dir shard help version" },
	{ "fsieve fsbx build", "output block-size bloom-bits format-version help version" },
	{ "fsieve fsbx append", "last-byte bloom-bits help version" },
	{ "fsieve fsbx scan", "by help version" },
	{ "fsieve fsbx info", "by help version" },
	{ "fsieve pack",
	  "output stdout force strip-suffix frame-size threads verbose quiet keep help version" },
	{ "fsieve watch", "delay sweep threads quiet verbose index-dir help version" },

	/* What GNU grep 3.8 takes, such as --max for --max-count, works too. */
	{ "fsieve grep", GNU_GREP_NAMES },
	{ "fsieve scan", GNU_GREP_NAMES },
	{ "fsieve explain", GNU_GREP_NAMES },
	{ 0 }
};
