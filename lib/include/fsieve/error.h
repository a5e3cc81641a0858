/*
 * A function that can fail returns 0 or a negative code: a negated errno value, such as -ENOMEM,
 * or one of those below. The library never prints, never exits and keeps no global state.
 */
#ifndef FSIEVE_ERROR_H
#define FSIEVE_ERROR_H

#ifdef __cplusplus
extern "C" {
#endif

enum fsieve_error {
	FSIEVE_E_CANCELLED = -5000, /* a callback asked to stop */
	FSIEVE_E_ARGUMENT = -5001,  /* a value outside its documented range */
	FSIEVE_E_LIMIT = -5002,	    /* more files, blocks or bytes than a format can count */

	/* Indexes, FSBX files and saved sets. */
	FSIEVE_E_NO_INDEX = -5100,
	FSIEVE_E_TRUNCATED = -5101,
	FSIEVE_E_MAGIC = -5102,
	FSIEVE_E_CHECKSUM = -5103,
	FSIEVE_E_COUNT = -5104,	  /* a count, size or offset that cannot be right */
	FSIEVE_E_VERSION = -5105, /* written by a newer fsieve */
	FSIEVE_E_DAMAGED = -5106,
	FSIEVE_E_MISMATCH = -5107,    /* two filters whose parameters differ */
	FSIEVE_E_SHORT_BLOCK = -5108, /* nothing can follow a short last block */
	FSIEVE_E_SHORT_HASH = -5109,  /* the caller's hash has too few bytes */
	/* A record of an index that cannot be right, although its checksum is. */
	FSIEVE_E_BAD_REFERENCE = -5110,
	FSIEVE_E_BAD_ENTRY = -5111,
	FSIEVE_E_BAD_NAME = -5112,
	FSIEVE_E_BAD_EXTENT = -5113,
	FSIEVE_E_BAD_BLOCK = -5114,
	FSIEVE_E_BAD_LABEL = -5115,
	FSIEVE_E_BAD_RESTART = -5116,
	FSIEVE_E_BAD_TIME = -5117,
	FSIEVE_E_BAD_MEMBER = -5118,

	/* Patterns and matching. */
	FSIEVE_E_SYNTAX = -5200,
	FSIEVE_E_PATTERN_LIMIT = -5201,
	FSIEVE_E_MATCH_LIMIT = -5202,
	FSIEVE_E_LINE_LIMIT = -5203,
	FSIEVE_E_GLOB = -5204,
	FSIEVE_E_GLOB_LIMIT = -5205,

	/* Time. */
	FSIEVE_E_TIME = -5250,
	FSIEVE_E_TIME_FORMAT = -5251,
	FSIEVE_E_TIME_WINDOW = -5252, /* it ends before it starts */
	FSIEVE_E_TEMPORARY_FILE = -5253,

	/* The files that are searched. */
	FSIEVE_E_COMPRESSED_TRUNCATED = -5300,
	FSIEVE_E_COMPRESSED_DAMAGED = -5301,
	FSIEVE_E_WINDOW_LIMIT = -5302,
	FSIEVE_E_NO_XZ = -5303,
	FSIEVE_E_NO_BZIP2 = -5304,
	FSIEVE_E_ENCODING = -5305, /* an encoding that iconv does not know */
	FSIEVE_E_DIRECTORY_LOOP = -5306,
	FSIEVE_E_CHANGED = -5307, /* a file changed while it was read */
	FSIEVE_E_INPUT_IS_OUTPUT = -5308,
	FSIEVE_E_PACK_VERIFY = -5309,
	FSIEVE_E_DICTIONARY = -5310, /* a zstd or lz4 frame that needs a dictionary */
	FSIEVE_E_TRAILING_GARBAGE = -5311,
	FSIEVE_E_NOT_INDEXABLE = -5312, /* neither a regular file nor a directory */
	FSIEVE_E_NO_LZ4 = -5320,
	FSIEVE_E_NO_LZMA = -5321, /* for an lzma or lzip file */

	/* Object stores. */
	FSIEVE_E_NO_S3 = -5800,
	FSIEVE_E_S3_PATH = -5801,
	FSIEVE_E_S3_ENDPOINT = -5802,
	FSIEVE_E_S3_REGION_NAME = -5803,
	FSIEVE_E_S3_LIMITS = -5804,
	FSIEVE_E_S3_CONFIG = -5805,
	FSIEVE_E_S3_PROFILE = -5806,
	FSIEVE_E_S3_CREDENTIALS = -5807,
	FSIEVE_E_S3_ROLE = -5808,
	FSIEVE_E_S3_PROCESS = -5809,
	FSIEVE_E_S3_HOST = -5810,
	FSIEVE_E_S3_CONNECT = -5811,
	FSIEVE_E_S3_HANDSHAKE = -5812,
	FSIEVE_E_S3_CERTIFICATE = -5813,
	FSIEVE_E_S3_CA_BUNDLE = -5814,
	FSIEVE_E_S3_STALLED = -5815,
	FSIEVE_E_S3_CUT_SHORT = -5816,
	FSIEVE_E_S3_THROTTLED = -5817,
	FSIEVE_E_S3_SERVER = -5818,
	FSIEVE_E_S3_PROTOCOL = -5819,
	FSIEVE_E_S3_REDIRECT = -5820,
	FSIEVE_E_S3_REFUSED = -5821,
	FSIEVE_E_S3_DENIED = -5822,
	FSIEVE_E_S3_ACCESS_KEY = -5823,
	FSIEVE_E_S3_SIGNATURE = -5824,
	FSIEVE_E_S3_TOKEN = -5825,
	FSIEVE_E_S3_EXPIRED = -5826,
	FSIEVE_E_S3_CLOCK = -5827,
	FSIEVE_E_S3_REGION = -5828,
	FSIEVE_E_S3_NO_BUCKET = -5829,
	FSIEVE_E_S3_NO_OBJECT = -5830,
	FSIEVE_E_S3_ARCHIVED = -5831,
	FSIEVE_E_S3_NO_ETAG = -5832,
	FSIEVE_E_S3_GONE = -5833,

	/* Where indexes live, and watching. */
	FSIEVE_E_NO_INDEX_DIR = -5400,
	FSIEVE_E_NOT_ROOT = -5401, /* the path lies below an indexed root */
	FSIEVE_E_WATCHED = -5402,  /* the root has a watcher already */
	FSIEVE_E_WATCH_LIMIT = -5403,
	FSIEVE_E_UNWATCHABLE = -5404,	    /* a file system whose changes inotify may miss */
	FSIEVE_E_FOREIGN_INDEX_DIR = -5405, /* a warning: root uses another user's */
	FSIEVE_E_INDEX_LINK = -5406,	    /* a symbolic link in the index directory */

	/* Archives and their members. */
	FSIEVE_E_NO_LIBARCHIVE = -5700,
	FSIEVE_E_ARCHIVE_TRUNCATED = -5701,
	FSIEVE_E_ARCHIVE_DAMAGED = -5702,
	FSIEVE_E_ARCHIVE_ENCRYPTED = -5703,
	FSIEVE_E_ARCHIVE_METHOD = -5704,
	FSIEVE_E_ARCHIVE_OVERLAP = -5705,
	FSIEVE_E_ARCHIVE_DEPTH = -5706,
	FSIEVE_E_ARCHIVE_EXPANSION = -5707,
	FSIEVE_E_ARCHIVE_SPOOL = -5708,
	FSIEVE_E_ARCHIVE_LINK = -5709
};

/* The words for any code. The text is constant and never freed. */
const char *fsieve_strerror(int error);

#ifdef __cplusplus
}
#endif

#endif
