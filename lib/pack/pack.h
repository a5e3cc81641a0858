/* The inside of a fsieve_pack. */
#ifndef LIB_PACK_PACK_H
#define LIB_PACK_PACK_H

#include <fsieve/pack.h>

#include <sys/stat.h>

struct fsieve_pack {
	uint64_t settings[FSIEVE_PACK_REPLACE + 1];
	uint64_t figures[FSIEVE_PACK_FRAMES + 1];
	bool output_failed;
};

/* Forgets the last file, and looks at the next. */
int pack_begin(fsieve_pack *pack, int from, struct stat *input);

/* Writes the frames and the seek table, and gives the XXH3 of all that. */
int pack_write(fsieve_pack *pack, int from, int to, uint64_t *hash);

static inline int pack_blame_output(fsieve_pack *pack, int error)
{
	if (error)
		pack->output_failed = true;
	return error;
}

static inline bool pack_is_same_file(const struct stat *a, const struct stat *b)
{
	return S_ISREG(a->st_mode) && a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

#endif
