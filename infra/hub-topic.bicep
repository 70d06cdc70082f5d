param hubId string
param name string
param tags object

// A topic that is there already belongs to someone else, so it is only read.
param exists bool

// A system topic lives in its source's resource group and region.
param location string

resource made 'Microsoft.EventGrid/systemTopics@2025-02-15' = if (!exists) {
  name: name
  location: location
  tags: tags
  identity: { type: 'SystemAssigned' }
  properties: { source: hubId, topicType: 'Microsoft.Devices.IoTHubs' }
}

resource found 'Microsoft.EventGrid/systemTopics@2025-02-15' existing = if (exists) {
  name: name
}

output principalId string = exists
  ? found.?identity.?principalId ?? fail('The topic ${name} has no system-assigned identity. Turn that on under Identity in the portal, and run azd up again.')
  : made!.identity.principalId
