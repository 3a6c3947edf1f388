/** A queue message. It only says that a stream has work, so it can be lost, repeated or late. */
export interface Summons {
  destination_id: string;
  environment: string;
}

/** The delivery queue, as an Endpoint uses it. */
export type DeliveryQueue = Pick<Queue<Summons>, "send">;
