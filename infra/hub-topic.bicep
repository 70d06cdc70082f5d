param hubId string
param name string
param tags object

// A system topic lives in its source's resource group and region.
param location string

resource topic 'Microsoft.EventGrid/systemTopics@2025-02-15' = {
  name: name
  location: location
  tags: tags
  identity: { type: 'SystemAssigned' }
  properties: { source: hubId, topicType: 'Microsoft.Devices.IoTHubs' }
}

output principalId string = topic.identity.principalId
