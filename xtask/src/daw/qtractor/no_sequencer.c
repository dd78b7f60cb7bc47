/* Stands in for ALSA's sequencer, which a container lacks. Qtractor refuses to start without one, though
   it plays its own clips on its plugins directly. Requests succeed, and nothing is ever found or received.
   The arguments are ignored, so none is declared. */

#include <errno.h>
#include <poll.h>
#include <unistd.h>

static int quiet_pipe[2];

int snd_seq_open(void **sequencer) {
    *sequencer = quiet_pipe;
    return pipe(quiet_pipe);
}

int snd_seq_poll_descriptors(void *sequencer, struct pollfd *descriptor) {
    descriptor->fd = quiet_pipe[0];
    descriptor->events = POLLIN;
    return 1;
}

#define RETURNS(result, function) int function() { return result; }
#define SUCCEEDS(function) RETURNS(0, function)
#define FINDS_NOTHING(function) RETURNS(-ENOENT, function)

static int port_count;
RETURNS(port_count++, snd_seq_create_simple_port)
RETURNS(1, snd_seq_poll_descriptors_count)
RETURNS(129, snd_seq_client_id)
RETURNS(-EAGAIN, snd_seq_event_input)

SUCCEEDS(snd_seq_alloc_queue)
SUCCEEDS(snd_seq_close)
SUCCEEDS(snd_seq_control_queue)
SUCCEEDS(snd_seq_delete_simple_port)
SUCCEEDS(snd_seq_drain_output)
SUCCEEDS(snd_seq_drop_input)
SUCCEEDS(snd_seq_drop_output)
SUCCEEDS(snd_seq_event_input_pending)
SUCCEEDS(snd_seq_event_output)
SUCCEEDS(snd_seq_event_output_direct)
SUCCEEDS(snd_seq_free_queue)
SUCCEEDS(snd_seq_get_port_info)
SUCCEEDS(snd_seq_get_queue_tempo)
SUCCEEDS(snd_seq_remove_events)
SUCCEEDS(snd_seq_set_client_name)
SUCCEEDS(snd_seq_set_port_info)
SUCCEEDS(snd_seq_set_queue_tempo)
SUCCEEDS(snd_seq_set_queue_timer)
SUCCEEDS(snd_seq_subscribe_port)
SUCCEEDS(snd_seq_unsubscribe_port)

FINDS_NOTHING(snd_seq_get_any_client_info)
FINDS_NOTHING(snd_seq_get_any_port_info)
FINDS_NOTHING(snd_seq_get_queue_status)
FINDS_NOTHING(snd_seq_query_next_client)
FINDS_NOTHING(snd_seq_query_next_port)
FINDS_NOTHING(snd_seq_query_port_subscribers)
