/* Compresses and checks frames on every core, and writes them in order. */
#include "pack/pack.h"

#include "base/pipeline.h"
#include "base/thread.h"
#include "format/full_io.h"
#include "format/hash.h"
#include "format/seek_table.h"
#include "pack/frame_splitter.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <zstd.h>

enum {
	DEFAULT_LEVEL = 3,
	/* One zstd block. Logs come out within a few percent of their size as one frame. */
	DEFAULT_FRAME_SIZE = 128 * 1024,
	KEPT_MAX = 32 * 1024 * 1024
};

struct packing {
	XXH3_state_t hash;
	fsieve_pack *pack;
	struct frame_splitter splitter;
	bool has_frame;
	int to;
	struct buffer table;
};

struct worker {
	ZSTD_CCtx *compressor;
	ZSTD_DCtx *decompressor;
	struct buffer text, copy;
};

int fsieve_pack_new(fsieve_pack **out)
{
	*out = calloc(1, sizeof **out);
	return *out ? 0 : -ENOMEM;
}

void fsieve_pack_free(fsieve_pack *pack)
{
	free(pack);
}

int fsieve_pack_set(fsieve_pack *pack, enum fsieve_pack_setting setting, uint64_t value)
{
	static const uint64_t most[] = {
		[FSIEVE_PACK_LEVEL] = FSIEVE_PACK_LEVEL_MAX,
		[FSIEVE_PACK_FRAME_SIZE] = FSIEVE_PACK_FRAME_SIZE_MAX,
		[FSIEVE_PACK_THREADS] = FSIEVE_PACK_THREADS_MAX,
		[FSIEVE_PACK_REPLACE] = 1,
	};

	if ((unsigned)setting > FSIEVE_PACK_REPLACE || value > most[setting])
		return FSIEVE_E_ARGUMENT;
	pack->settings[setting] = value;
	return 0;
}

uint64_t fsieve_pack_get(const fsieve_pack *pack, enum fsieve_pack_figure figure)
{
	return (unsigned)figure <= FSIEVE_PACK_FRAMES ? pack->figures[figure] : 0;
}

bool fsieve_pack_output_failed(const fsieve_pack *pack)
{
	return pack->output_failed;
}

static unsigned setting_or(const fsieve_pack *pack, enum fsieve_pack_setting setting,
			   unsigned fallback)
{
	return pack->settings[setting] ? (unsigned)pack->settings[setting] : fallback;
}

static void worker_free(void *own)
{
	struct worker *worker = own;

	ZSTD_freeCCtx(worker->compressor);
	ZSTD_freeDCtx(worker->decompressor);
	buffer_release(&worker->text);
	buffer_release(&worker->copy);
	free(worker);
}

static int worker_new(void *context, void **own)
{
	const struct packing *packing = context;
	struct worker *worker = calloc(1, sizeof *worker);

	if (!worker)
		return -ENOMEM;
	worker->compressor = ZSTD_createCCtx();
	worker->decompressor = ZSTD_createDCtx();
	if (!worker->compressor || !worker->decompressor) {
		worker_free(worker);
		return -ENOMEM;
	}
	ZSTD_CCtx_setParameter(worker->compressor, ZSTD_c_compressionLevel,
			       (int)setting_or(packing->pack, FSIEVE_PACK_LEVEL, DEFAULT_LEVEL));
	ZSTD_CCtx_setParameter(worker->compressor, ZSTD_c_checksumFlag, 1);
	*own = worker;
	return 0;
}

static int take(void *context, void *own, const struct channel *channel)
{
	struct packing *packing = context;
	struct buffer *text = &((struct worker *)own)->text;
	const size_t size = setting_or(packing->pack, FSIEVE_PACK_FRAME_SIZE, DEFAULT_FRAME_SIZE);
	const int error = frame_splitter_next(&packing->splitter, size, text);

	(void)channel;
	if (error)
		return error;
	/* An empty input still gets a frame, so that every tool knows the file by its magic. */
	if (!text->size)
		return packing->has_frame ? PIPELINE_NO_JOB : PIPELINE_LAST_JOB;
	packing->has_frame = true;
	return PIPELINE_JOB;
}

static int work(void *context, void *own, struct channel *channel)
{
	struct worker *worker = own;
	const struct buffer *text = &worker->text;
	struct buffer *frame = channel_buffer(channel);
	const size_t bound = ZSTD_compressBound(text->size);

	(void)context;
	if (buffer_reserve(frame, bound) || buffer_reserve(&worker->copy, text->size))
		return -ENOMEM;
	const size_t size =
		ZSTD_compress2(worker->compressor, frame->data, bound, text->data, text->size);

	if (ZSTD_isError(size))
		return -ENOMEM;
	if (ZSTD_decompressDCtx(worker->decompressor, worker->copy.data, text->size, frame->data,
				size) != text->size ||
	    (text->size && memcmp(worker->copy.data, text->data, text->size) != 0))
		return FSIEVE_E_PACK_VERIFY;
	frame->size = size;
	return 0;
}

static int put(struct packing *packing, const uint8_t *bytes, size_t size)
{
	XXH3_64bits_update(&packing->hash, bytes, size);
	packing->pack->figures[FSIEVE_PACK_BYTES_WRITTEN] += size;
	return pack_blame_output(packing->pack, io_write(packing->to, bytes, size));
}

static int deliver(void *context, const uint8_t *frame, size_t size)
{
	struct packing *packing = context;
	const uint32_t text_size = (uint32_t)ZSTD_getFrameContentSize(frame, size);
	const int error = seektable_add(&packing->table, (uint32_t)size, text_size);

	packing->pack->figures[FSIEVE_PACK_TEXT_BYTES] += text_size;
	packing->pack->figures[FSIEVE_PACK_FRAMES]++;
	return error ? error : put(packing, frame, size);
}

int pack_write(fsieve_pack *pack, int from, int to, uint64_t *hash)
{
	struct packing packing = { .pack = pack, .to = to };
	const struct pipeline pipeline = {
		.context = &packing,
		.threads = setting_or(pack, FSIEVE_PACK_THREADS, thread_cpu_count()),
		.kept_max = KEPT_MAX,
		.worker_new = worker_new,
		.worker_free = worker_free,
		.take = take,
		.work = work,
		.deliver = deliver,
	};
	int error = frame_splitter_open(&packing.splitter, from);

	XXH3_64bits_reset(&packing.hash);
	if (!error)
		error = pipeline_run(&pipeline);
	if (!error)
		error = seektable_finish(&packing.table);
	if (!error)
		error = put(&packing, packing.table.data, packing.table.size);
	*hash = XXH3_64bits_digest(&packing.hash);
	pack->figures[FSIEVE_PACK_BYTES_READ] = input_offset(&packing.splitter.decompressor.input);
	frame_splitter_release(&packing.splitter);
	buffer_release(&packing.table);
	return error;
}

int pack_begin(fsieve_pack *pack, int from, struct stat *input)
{
	memset(pack->figures, 0, sizeof pack->figures);
	pack->output_failed = false;
	if (fstat(from, input))
		return -errno;
	return S_ISDIR(input->st_mode) ? -EISDIR : 0;
}

int fsieve_pack_to_stream(fsieve_pack *pack, int from, int to)
{
	struct stat input, output;
	uint64_t hash;
	const int error = pack_begin(pack, from, &input);

	if (error)
		return error;
	if (fstat(to, &output))
		return pack_blame_output(pack, -errno);
	if (pack_is_same_file(&input, &output))
		return FSIEVE_E_INPUT_IS_OUTPUT;
	return pack_write(pack, from, to, &hash);
}
