param name string
param location string
param tags object
param allowSharedKeys bool

var queueNames = ['sfc-requests', 'sfc-results', 'sfc-requests-poison', 'sfc-upkeep', 'sfc-sites']
var tableNames = ['rsbd', 'rsbdevaluations']
var packageContainer = 'app-package'
var containerNames = [packageContainer, 'rsbd-evaluations']

resource account 'Microsoft.Storage/storageAccounts@2024-01-01' = {
  name: name
  location: location
  tags: tags
  kind: 'StorageV2'
  sku: { name: 'Standard_LRS' }
  properties: {
    supportsHttpsTrafficOnly: true
    minimumTlsVersion: 'TLS1_2'
    allowBlobPublicAccess: false
    allowCrossTenantReplication: false
    allowSharedKeyAccess: allowSharedKeys
    defaultToOAuthAuthentication: true
  }

  resource blobService 'blobServices' = {
    name: 'default'

    resource containers 'containers' = [for container in containerNames: { name: container, properties: { publicAccess: 'None' } }]
  }

  resource queueService 'queueServices' = {
    name: 'default'

    resource queues 'queues' = [for queue in queueNames: { name: queue }]
  }

  resource tableService 'tableServices' = {
    name: 'default'

    resource tables 'tables' = [for table in tableNames: { name: table }]
  }
}

output name string = account.name
output packageContainer string = packageContainer
