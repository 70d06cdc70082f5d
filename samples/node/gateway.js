// A gateway: places one chain and prints its result. The settings come from `rsbd gateways add NAME`.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { QueueClient } from '@azure/storage-queue';
import { KnownPlacements } from './known-placements.js';

const requests = new QueueClient(process.env.RSBD_REQUESTS_URL);
const results = new QueueClient(process.env.RSBD_RESULTS_URL);
const id = `cam-${randomUUID()}`;
const placements = new KnownPlacements();

placements.forget(id);
await requests.sendMessage(JSON.stringify({
  id,
  replyTo: process.env.RSBD_GATEWAY,
  reliability: 0.99999,
  leaseSeconds: 600,
  vnfs: [{ name: 'firewall', demand: 60, reliability: 0.999 }, { name: 'detector', demand: 90, reliability: 0.9995 }],
}));

// A real gateway keeps reading: results also come unasked, when a site fails or a lease ends.
for (let attempt = 0; attempt < 240; attempt++) {
  const { receivedMessageItems } = await results.receiveMessages({ numberOfMessages: 32 });
  for (const message of receivedMessageItems) {
    console.log(message.messageText);
    await results.deleteMessage(message.messageId, message.popReceipt);
    const result = JSON.parse(message.messageText);
    placements.take(result);
    if (result.id === id) process.exit(placements.get(id)?.status === 'accepted' ? 0 : 1);
  }
  await sleep(250);
}

console.error('No answer came within a minute.');
process.exit(1);
