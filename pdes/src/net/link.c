#include "net/link.h"

void link_enqueue(struct link *link, struct channel *channel, struct parcel *parcels)
{
    *(channel->first == NULL ? &channel->first : &channel->last->next) = parcels;
    for (; parcels != NULL; parcels = parcels->next) {
        channel->last = parcels;
        channel->parcels++;
        link->unsent++;
    }
}

void *link_append(struct link *link, struct channel *channel, struct pdes_lp *context, size_t size)
{
    if (channel->first == NULL || !parcel_has_room(channel->last, size)) {
        struct parcel *parcel = parcel_new(context, size);
        if (parcel == NULL)
            return NULL;
        link_enqueue(link, channel, parcel);
    }
    void *room = channel->last->bytes + channel->last->used;
    channel->last->used += (uint32_t)size;
    return memset(room, 0, size);
}

void link_send(struct link *link, struct channel *channel)
{
    for (; channel->first != NULL; channel->first = channel->first->next) {
        struct envelope envelope = {channel->rank, channel->tag, channel->first->used};
        if (!link->cluster->send(link->cluster, &envelope, channel->first->bytes))
            return;
    }
}

void link_reap(struct link *link, struct pdes_lp *context)
{
    for (char *bytes; (bytes = link->cluster->sent(link->cluster)) != NULL; link->unsent--)
        parcel_free(context, (struct parcel *)(bytes - offsetof(struct parcel, bytes)));
}

struct parcel *link_receive(struct link *link, struct pdes_lp *context,
                            const struct envelope *envelope)
{
    struct parcel *parcel = parcel_new(context, envelope->size);
    link->cluster->receive(link->cluster, parcel == NULL ? NULL : parcel->bytes);
    if (parcel != NULL)
        parcel->used = (uint32_t)envelope->size;
    return parcel;
}
