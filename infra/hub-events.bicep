param topicName string
param name string
param storageId string

resource topic 'Microsoft.EventGrid/systemTopics@2025-02-15' existing = {
  name: topicName

  // The account's key may be off, so Event Grid delivers as the topic's identity.
  resource connections 'eventSubscriptions' = {
    name: name
    properties: {
      eventDeliverySchema: 'EventGridSchema'
      filter: { includedEventTypes: ['Microsoft.Devices.DeviceConnected', 'Microsoft.Devices.DeviceDisconnected'] }
      deliveryWithResourceIdentity: {
        identity: { type: 'SystemAssigned' }
        destination: { endpointType: 'StorageQueue', properties: { resourceId: storageId, queueName: 'sfc-sites' } }
      }
    }
  }
}
