/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A chip's audio controls, as the elements of an ALSA mixer. */
#pragma once

#include <techwell/techwell.h>

/* The kernel's limit, with the terminator. */
#define TW_ALSA_NAME_SIZE 44

typedef struct {
    const TwControl *control;
    gint channel; /* or TW_ALL, which sets every chip of a cascade */
    char name[TW_ALSA_NAME_SIZE];
    gboolean is_inverted; /* ALSA's switches are on when the sound passes */
} TwAlsaElement;

/* Returns: (element-type TwAlsaElement): an element for each audio control that a user may turn */
GArray *tw_alsa_list_elements(TwDevice *device);

gboolean tw_alsa_element_read(const TwAlsaElement *element, TwDevice *device, long *value,
                              GError **error);
gboolean tw_alsa_element_write(const TwAlsaElement *element, TwDevice *device, long value,
                               GError **error);

/* Writes the name of a choice, as a mixer shows it. */
void tw_alsa_element_name_choice(const TwAlsaElement *element, guint choice, char *name,
                                 gsize size);

/* Writes a gain's scale in dB, as a TLV of at most @size bytes. Returns: whether it fits */
gboolean tw_alsa_element_describe_gain(const TwAlsaElement *element, guint *tlv, gsize size);
