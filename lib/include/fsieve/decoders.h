/* Which compressed formats can be read here. Some decoders are loaded at run time. */
#ifndef FSIEVE_DECODERS_H
#define FSIEVE_DECODERS_H

#ifdef __cplusplus
extern "C" {
#endif

/* The decoder number `position`, from 0, such as "gzip (ISA-L)" or "xz"; NULL after the last.
 * The text is constant. */
const char *fsieve_decoder(unsigned position);

#ifdef __cplusplus
}
#endif

#endif
