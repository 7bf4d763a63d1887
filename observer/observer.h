/*
 * libdime-observer judges drone Remote ID by the rules of DRIP (RFC 9575), inside an app.
 *
 * It is the same code that judges in dime-verifier. It starts no thread, does no I/O and reads no
 * clock, so the app gives it everything: what to trust, the time, and each frame that it hears.
 * Its results are the JSON of the verifier's HTTP API.
 *
 * These rules hold for every function:
 *
 * - An observer is for one thread at a time. Different observers share nothing that can change.
 * - The library copies what it needs, so no argument has to outlast its call.
 * - A result below zero is an error, which dime_observer_error() explains. The call has then
 *   changed nothing, unless its description says otherwise.
 * - Text that the library returns is UTF-8 and ends in a NUL. It belongs to the observer, and is
 *   valid until the next call with that observer.
 * - A time is a count of microseconds since 1970-01-01T00:00:00Z, without leap seconds.
 * - A position is in degrees north and east, on WGS 84.
 *
 * Later releases add functions, constants and JSON fields, and change none that exist.
 */
#ifndef DIME_OBSERVER_H
#define DIME_OBSERVER_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Results */

#define DIME_OK 0
#define DIME_DONE 1           /* There is nothing more to return for now. */
#define DIME_INVALID (-1)     /* An argument or its content is wrong. */
#define DIME_NOT_FOUND (-2)   /* No such sender or aircraft is being observed. */
#define DIME_OUT_OF_TIME (-3) /* The time is not set, or this one is too far from it. */
#define DIME_TOO_LARGE (-4)   /* It does not fit within the memory cap. */
/*
 * The system had no memory, or the library has a fault. The observer has then forgotten all that it
 * had heard, and can go on.
 */
#define DIME_FAILED (-5)

/* Observers */

typedef struct dime_observer dime_observer;

#define DIME_LEAST_MEMORY ((size_t)8 << 20)
#define DIME_DEFAULT_MEMORY ((size_t)64 << 20)

/* Returns the library's version, such as "0.3.0". */
const char* dime_observer_version(void);

/*
 * Returns a new observer that keeps its memory below `max_bytes`. The default has room for about
 * 200 aircraft. Beyond the cap, it forgets the unproven senders that have been silent longest.
 *
 * The result is NULL if `max_bytes` is below DIME_LEAST_MEMORY, or if there is no memory.
 */
dime_observer* dime_observer_new(size_t max_bytes);

/* Frees an observer. Given NULL, it does nothing. */
void dime_observer_free(dime_observer* observer);

/* Returns the cause of the last call's error, in English, or "" if that call had none. */
const char* dime_observer_error(const dime_observer* observer);

/* What to trust */

/*
 * Replaces the trust anchors with those of a file: certificates in PEM or DER, or lines that each
 * have a DET and its key in hex. Without an anchor, nothing becomes Verified, so a file without one
 * is refused. A `size` of 0 takes all anchors away.
 */
int dime_observer_set_anchors(dime_observer* observer, const void* file, size_t size);

/*
 * Replaces the registries whose aircraft are Trusted rather than Verified. The file has one DET on
 * each line.
 */
int dime_observer_set_trusted(dime_observer* observer, const void* file, size_t size);

/*
 * Adds a trust bundle, which has a registry's keys and says whom it has revoked. Set the anchors
 * first, since the bundle is checked against them.
 *
 * `source` is a name of your choice for the registry. There may be 16, whose bundles together take
 * up to 1/32 of the memory cap. A later bundle of a source updates the earlier one. If a status
 * list in it is older than the one held, the result is DIME_INVALID, but its other lists are taken.
 * The same holds for a list that is dated over 5 minutes after the observer's time, if that is set.
 */
int dime_observer_add_bundle(dime_observer* observer, const char* source, const void* bundle,
                             size_t size);

/*
 * Returns all that the bundles of a source have given, as one bundle. Store this for the next
 * start, rather than the last download, which may have left out a revocation. The bytes belong to
 * the observer, as text does.
 */
int dime_observer_get_bundle(dime_observer* observer, const char* source, const void** bundle,
                             size_t* size);

/* The time and the place */

/*
 * Sets the observer's clock. Call it before the first frame, and then at least once a second, even
 * if nothing is heard. It must be right to within a few seconds, or honest aircraft look like
 * replays. To judge a recording, set it to each frame's time in turn.
 *
 * If it goes back by more than 10 s, the observer forgets all that it has heard, and the keys that
 * look-ups have brought. It keeps the anchors, the bundles and the revocations.
 */
int dime_observer_set_time(dime_observer* observer, int64_t time);

/*
 * Sets where the following frames are heard. A position that is signed over 50 km from there fails.
 * The place 0, 0 means unknown, which is how an observer starts. Prefer that to a stale fix.
 */
int dime_observer_set_position(dime_observer* observer, double latitude, double longitude);

/* Frames */

/* These are the forms in which a radio may hand over what it has heard. */
#define DIME_MESSAGE 0          /* One message of 25 bytes or one pack, without its counter. */
#define DIME_SERVICE_DATA 1     /* Bluetooth service data of UUID 0xFFFA, which begins with 0x0D. */
#define DIME_ADVERTISING_DATA 2 /* All the data of a Bluetooth advertisement. */
#define DIME_WIFI_ELEMENT 3     /* A Wi-Fi vendor element, with or without its ID and length. */
#define DIME_WIFI_FRAME 4       /* An 802.11 beacon or NAN frame, which has its own address. */

#define DIME_TRANSPORT_UNKNOWN 0
#define DIME_TRANSPORT_BT4 1
#define DIME_TRANSPORT_BT5 2
#define DIME_TRANSPORT_WIFI_BEACON 3
#define DIME_TRANSPORT_WIFI_NAN 4
#define DIME_TRANSPORT_ADSB 5
#define DIME_TRANSPORT_ADSB_OVERLAY 6

/* These say which fields of a reception are set. */
#define DIME_HAS_COUNTER 1u
#define DIME_HAS_RSSI 2u
#define DIME_HAS_POSITION 4u
/* With either of these, a frame can pass, but does not fail for arriving late. */
#define DIME_TIME_IS_GUESS 8u    /* It may have been heard much earlier, as in a cached scan. */
#define DIME_MAY_BE_REPACKED 16u /* The receiver may have made the pack, so it may be garbled. */

/* How something was heard. Start from zeros, and set what you know. */
typedef struct dime_reception {
  int64_t time;    /* Within 10 s of the observer's clock. 0 means that clock's time. */
  double latitude; /* These two replace the observer's own position. */
  double longitude;
  const char* address;  /* The sender's, like "c2:00:00:00:00:01". DIME_WIFI_FRAME needs none. */
  const char* receiver; /* NULL, or up to 64 ASCII characters that tell several radios apart. */
  int32_t transport;
  uint32_t flags;
  int32_t counter; /* The message counter of a DIME_MESSAGE. It helps to join pages. */
  int32_t rssi_dbm;
} dime_reception;

/*
 * Takes what a radio has heard. Give it every frame, repeats included. An advertisement, element or
 * Wi-Fi frame without Remote ID is ignored, and is no error.
 */
int dime_observer_hear(dime_observer* observer, const dime_reception* reception, int form,
                       const void* data, size_t size);

/*
 * Takes the user's report of where something really was. `name` is as for dime_observer_get(), and
 * `radius_m` is how far off the report may be. A time of 0 means now. A report that contradicts a
 * signed position counts against that sender or aircraft.
 */
int dime_observer_add_sighting(dime_observer* observer, const char* name, int64_t time,
                               double latitude, double longitude, double radius_m);

/* Says that a recording has ended, so that no verdict waits for further frames. */
int dime_observer_finish(dime_observer* observer);

/* Results, as JSON */

/*
 * Returns what has changed on the screen, as a WatchTargetsResponse. It has the `targets` to draw
 * anew and the `removed_names` to erase. Call it until the result is DIME_DONE, which sets no JSON.
 */
int dime_observer_next_changes(dime_observer* observer, const char** json);

#define DIME_TARGETS 0  /* What to draw: each aircraft, and each address that is no part of one. */
#define DIME_AIRCRAFT 1 /* The verdict on each key that has signed a position. */
#define DIME_SENDERS 2  /* The verdict on each radio address, with its reasons and chain. */

/*
 * Returns one page of a list, as a ListTargetsResponse, ListAircraftResponse or
 * ListSendersResponse. Start with a `page_token` of NULL or "". Then pass each page's
 * `next_page_token`, until that is "".
 */
int dime_observer_list(dime_observer* observer, int what, const char* page_token,
                       const char** json);

/*
 * Returns the Sender named "senders/ADDRESS" with its track, or the Aircraft named "aircraft/DET".
 * Every target has such a name.
 */
int dime_observer_get(dime_observer* observer, const char* name, const char** json);

/* Look-ups, for an app that is sometimes online */

/*
 * Returns a DET whose key or standing is not known, as a ValidateChainRequest that a verifier can
 * answer. Call it until the result is DIME_DONE. Each DET comes at most once a minute. No verdict
 * waits for a look-up, so an app may ignore them all.
 */
int dime_observer_next_lookup(dime_observer* observer, const char** json);

/*
 * These take a Broadcast Endorsement of 136 or 137 bytes, and a certificate in DER or PEM. Both are
 * checked against the anchors, so they may come from anywhere.
 */
int dime_observer_add_endorsement(dime_observer* observer, const void* data, size_t size);
int dime_observer_add_certificate(dime_observer* observer, const void* data, size_t size);

/*
 * Marks a DET as revoked from now on. This cannot be checked or undone, so take it only from a
 * verifier that you trust, for a step of its chain whose `revocation` is REVOCATION_REVOKED. An
 * anchor that is revoked no longer counts. The latest 32 are kept for each MiB of the memory cap.
 */
int dime_observer_add_revocation(dime_observer* observer, const char* det);

#ifdef __cplusplus
}
#endif

#endif /* DIME_OBSERVER_H */
