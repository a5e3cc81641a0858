#include <fsieve/error.h>

#include <string.h>

const char *fsieve_strerror(int error)
{
	switch ((enum fsieve_error)error) {
	case FSIEVE_E_CANCELLED:
		return "cancelled";
	case FSIEVE_E_ARGUMENT:
		return "a value is out of range";
	case FSIEVE_E_LIMIT:
		return "too large for the format to count";
	case FSIEVE_E_NO_INDEX:
		return "no index";
	case FSIEVE_E_TRUNCATED:
		return "the file is truncated";
	case FSIEVE_E_MAGIC:
		return "wrong magic number: the file is of another kind";
	case FSIEVE_E_CHECKSUM:
		return "wrong checksum";
	case FSIEVE_E_COUNT:
		return "the file holds an impossible count or size";
	case FSIEVE_E_VERSION:
		return "the file has a newer format version than this fsieve reads";
	case FSIEVE_E_DAMAGED:
		return "the index is damaged";
	case FSIEVE_E_MISMATCH:
		return "the filters were made with different parameters";
	case FSIEVE_E_SHORT_BLOCK:
		return "nothing can be appended after a short last block";
	case FSIEVE_E_SHORT_HASH:
		return "the hash function gives too few bytes";
	case FSIEVE_E_BAD_REFERENCE:
		return "a record refers past the end of its table";
	case FSIEVE_E_BAD_ENTRY:
		return "an entry does not fit into the tree";
	case FSIEVE_E_BAD_NAME:
		return "a stored file name is malformed";
	case FSIEVE_E_BAD_EXTENT:
		return "a file's blocks do not add up to the file";
	case FSIEVE_E_BAD_BLOCK:
		return "a block has an impossible offset or length";
	case FSIEVE_E_BAD_LABEL:
		return "a filter belongs to no block";
	case FSIEVE_E_BAD_RESTART:
		return "a restart point is impossible";
	case FSIEVE_E_BAD_MEMBER:
		return "the record of an archive's member is impossible";
	case FSIEVE_E_BAD_TIME:
		return "the times of a block are impossible";
	case FSIEVE_E_SYNTAX:
		return "bad pattern syntax";
	case FSIEVE_E_PATTERN_LIMIT:
		return "the pattern is too large or too deeply nested";
	case FSIEVE_E_MATCH_LIMIT:
		return "the pattern exceeded the matcher's backtracking limit";
	case FSIEVE_E_LINE_LIMIT:
		return "a line longer than the limit was not searched; --max-line-size raises it";
	case FSIEVE_E_GLOB:
		return "the glob has an unpaired [, { or }, a reversed range, or nothing after \\ "
		       "or !";
	case FSIEVE_E_GLOB_LIMIT:
		return "the glob has more than 4096 bytes, or its braces more than 1024 "
		       "combinations";
	case FSIEVE_E_TIME:
		return "give a time such as 2026-03-01, '2026-03-01 14:00:05', 14:00, "
		       "2026-03-01T14:00:00+01:00, @1772373600, yesterday, -2h or '2 hours ago'";
	case FSIEVE_E_TIME_FORMAT:
		return "give a format of strptime(3) with a month and a day, such as "
		       "'%d.%m.%Y %H:%M:%S', in up to 255 bytes";
	case FSIEVE_E_TIME_WINDOW:
		return "the time window ends before it starts";
	case FSIEVE_E_TEMPORARY_FILE:
		return "cannot use a temporary file; set TMPDIR to a writable "
		       "directory with room for the selected lines";
	case FSIEVE_E_COMPRESSED_TRUNCATED:
		return "the compressed data is truncated";
	case FSIEVE_E_COMPRESSED_DAMAGED:
		return "the compressed data is damaged";
	case FSIEVE_E_WINDOW_LIMIT:
		return "the compression window is larger than the limit of 1 GiB";
	case FSIEVE_E_NO_XZ:
		return "cannot decode xz: this fsieve has no liblzma";
	case FSIEVE_E_NO_LZ4:
		return "cannot decode lz4: this fsieve has no liblz4";
	case FSIEVE_E_NO_LZMA:
		return "cannot decode lzma or lzip: this fsieve has no liblzma, or one too old";
	case FSIEVE_E_NO_BZIP2:
		return "cannot decode bzip2: this fsieve has no libbz2";
	case FSIEVE_E_ENCODING:
		return "unknown encoding; iconv -l lists the known ones";
	case FSIEVE_E_DIRECTORY_LOOP:
		return "warning: recursive directory loop";
	case FSIEVE_E_CHANGED:
		return "the file changed while it was read";
	case FSIEVE_E_INPUT_IS_OUTPUT:
		return "input file is also the output";
	case FSIEVE_E_PACK_VERIFY:
		return "what was written does not read back as the input";
	case FSIEVE_E_DICTIONARY:
		return "the compressed data needs a dictionary";
	case FSIEVE_E_TRAILING_GARBAGE:
		return "trailing garbage after the compressed data was not searched";
	case FSIEVE_E_NOT_INDEXABLE:
		return "only regular files and directories can be indexed";
	case FSIEVE_E_NO_S3:
		return "cannot read s3:// paths: this fsieve has no libcurl, expat or libcrypto";
	case FSIEVE_E_S3_PATH:
		return "not of the form s3://BUCKET/PREFIX, with a bucket's name and at most 1024 "
		       "bytes of prefix";
	case FSIEVE_E_S3_ENDPOINT:
		return "the endpoint URL is not of the form https://HOST[:PORT] or "
		       "http://HOST[:PORT]";
	case FSIEVE_E_S3_REGION_NAME:
		return "the region that is set is no region's name; see AWS_REGION";
	case FSIEVE_E_S3_LIMITS:
		return "AWS_MAX_ATTEMPTS must be from 1 to 100, and FSIEVE_S3_TIMEOUT_MS from 1 to "
		       "3600000";
	case FSIEVE_E_S3_CONFIG:
		return "the AWS config or credentials file cannot be read, or is malformed";
	case FSIEVE_E_S3_PROFILE:
		return "the profile that AWS_PROFILE names does not exist";
	case FSIEVE_E_S3_CREDENTIALS:
		return "no usable credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or "
		       "AWS_PROFILE; for a public bucket, give --no-sign-request";
	case FSIEVE_E_S3_ROLE:
		return "the profile uses a role or single sign-on, which needs credential_process; "
		       "see"
		       " fsieve-s3(7)";
	case FSIEVE_E_S3_PROCESS:
		return "the profile's credential_process failed or printed no credentials; run it "
		       "to "
		       "see why";
	case FSIEVE_E_S3_HOST:
		return "the server's name cannot be resolved";
	case FSIEVE_E_S3_CONNECT:
		return "cannot connect to the server";
	case FSIEVE_E_S3_HANDSHAKE:
		return "the TLS handshake with the server failed";
	case FSIEVE_E_S3_CERTIFICATE:
		return "the server's TLS certificate cannot be verified; AWS_CA_BUNDLE can name "
		       "its "
		       "authority";
	case FSIEVE_E_S3_CA_BUNDLE:
		return "the certificates of AWS_CA_BUNDLE cannot be read";
	case FSIEVE_E_S3_STALLED:
		return "timed out: the server stalled, and retries did not help";
	case FSIEVE_E_S3_CUT_SHORT:
		return "the connection was reset or the reply cut short, and retries did not help";
	case FSIEVE_E_S3_THROTTLED:
		return "the server is throttling requests or unavailable (SlowDown, 503), and "
		       "retries "
		       "did not help";
	case FSIEVE_E_S3_SERVER:
		return "the server reports an internal error (5xx), and retries did not help";
	case FSIEVE_E_S3_PROTOCOL:
		return "the server's reply is malformed, or not that of an S3 server";
	case FSIEVE_E_S3_REDIRECT:
		return "the server redirects the request, which is never followed; check the "
		       "endpoint "
		       "and the region";
	case FSIEVE_E_S3_REFUSED:
		return "the server refuses the request as invalid (4xx)";
	case FSIEVE_E_S3_DENIED:
		return "access denied";
	case FSIEVE_E_S3_ACCESS_KEY:
		return "the server does not know the access key, or it has expired";
	case FSIEVE_E_S3_SIGNATURE:
		return "the signature does not match: the secret access key is wrong";
	case FSIEVE_E_S3_TOKEN:
		return "the session token is invalid or has expired";
	case FSIEVE_E_S3_EXPIRED:
		return "the session token has expired";
	case FSIEVE_E_S3_CLOCK:
		return "this machine's clock is skewed: its time is too far from the server's";
	case FSIEVE_E_S3_REGION:
		return "wrong region for this bucket; set AWS_REGION to the bucket's";
	case FSIEVE_E_S3_NO_BUCKET:
		return "no such bucket";
	case FSIEVE_E_S3_NO_OBJECT:
		return "no such object, and none below that prefix";
	case FSIEVE_E_S3_ARCHIVED:
		return "the object is archived (Glacier), and must be restored before it can be "
		       "read";
	case FSIEVE_E_S3_NO_ETAG:
		return "the server gives the object no ETag, so its versions cannot be told apart";
	case FSIEVE_E_S3_GONE:
		return "the object was listed but is not found: it has been deleted since, or the "
		       "server garbles its key";
	case FSIEVE_E_NO_INDEX_DIR:
		return "no place for indexes: set HOME or FSIEVE_INDEX_DIR, or give --index-dir";
	case FSIEVE_E_NOT_ROOT:
		return "not an indexed root, but below one";
	case FSIEVE_E_WATCHED:
		return "another fsieve watch is running for this root";
	case FSIEVE_E_WATCH_LIMIT:
		return "too few inotify watches; raise fs.inotify.max_user_watches";
	case FSIEVE_E_UNWATCHABLE:
		return "inotify may miss changes on this file system";
	case FSIEVE_E_FOREIGN_INDEX_DIR:
		return "warning: this index directory belongs to another user, who can "
		       "replace its indexes";
	case FSIEVE_E_INDEX_LINK:
		return "a symbolic link in the index directory is not followed";
	case FSIEVE_E_NO_LIBARCHIVE:
		return "cannot read this format: this fsieve has no libarchive";
	case FSIEVE_E_ARCHIVE_TRUNCATED:
		return "the archive is truncated";
	case FSIEVE_E_ARCHIVE_DAMAGED:
		return "the archive is damaged";
	case FSIEVE_E_ARCHIVE_ENCRYPTED:
		return "encrypted, so it was not searched";
	case FSIEVE_E_ARCHIVE_METHOD:
		return "stored by an unsupported method, so it was not searched";
	case FSIEVE_E_ARCHIVE_OVERLAP:
		return "the zip's members overlap, so it was not searched";
	case FSIEVE_E_ARCHIVE_DEPTH:
		return "nested deeper than the limit of 8 layers, so it was not searched";
	case FSIEVE_E_ARCHIVE_EXPANSION:
		return "expands past the limit; a search can raise that with --max-expansion";
	case FSIEVE_E_ARCHIVE_SPOOL:
		return "cannot write a temporary copy of this archive; TMPDIR chooses the place";
	case FSIEVE_E_ARCHIVE_LINK:
		return "a hard link, whose text a stream gives only once; name the archive as a "
		       "file";
	}
	/* Unlike strerror(), this never writes to a shared buffer. */
	const char *text = error <= 0 && error > -4096 ? strerrordesc_np(-error) : NULL;

	return text ? text : "unknown error";
}
