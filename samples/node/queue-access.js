import { QueueClient } from '@azure/storage-queue';

// A signed address carries its own access. Any other is opened with the gateway's identity.
export function openQueue(address, identity, options) {
  const isSigned = new URL(address).searchParams.has('sig');
  return new QueueClient(address, isSigned ? undefined : identity(), options);
}
