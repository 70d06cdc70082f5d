targetScope = 'subscription'

@description('Names the resource group, and sets this deployment apart from others.')
@minLength(1)
@maxLength(64)
param environmentName string

@description('A region that offers the Flex Consumption plan.')
param location string

@description('The principal that may run the rsbd tool against the account. Empty grants no one.')
param operatorId string = ''

@description('Where alerts are mailed. Empty leaves them in the portal alone.')
param alertEmail string = ''

@description('Allow the account key, which gateways without an identity need for their signed access. The app never uses it.')
param allowSharedKeys bool = false

@description('A consumer that is itself an Azure Function expects base64 by default.')
@allowed(['plain', 'base64'])
param resultEncoding string = 'plain'

@description('NCRONTAB in UTC. The sweep is a safety net for lost wake-ups. The stopped-timer alert expects one every two hours at least.')
param sweepSchedule string = '0 */30 * * * *'

@description('NCRONTAB in UTC. The stopped-timer alert expects a run every day.')
param evaluationSchedule string = '0 0 3 * * *'

@description('The host and the worker share it. 512 MB would be tight for both, and comes with a quarter of a core.')
@allowed([2048, 4096])
param instanceMemoryMB int = 2048

@description('A pool commits one transaction at a time, so more instances only compete for it. Three is the most that was measured.')
@minValue(1)
@maxValue(1000)
param maximumInstanceCount int = 3

@description('The worker\'s log level. Above Information, the alerts whose lines would not be logged are left out.')
@allowed(['Debug', 'Information', 'Warning', 'Error'])
param logLevel string = 'Information'

@description('An OpenTelemetry collector to export to, beside Application Insights. Empty is none.')
param otlpEndpoint string = ''

@description('The alerts to deploy: all, none, or names with commas between them, such as poison,degraded.')
param alerts string = 'all'

@description('The resource id of an IoT hub whose devices are sites. Its connection events then become site reports. Empty is none.')
param iotHubId string = ''

@description('The hub\'s region, where it is not this deployment\'s.')
param iotHubLocation string = ''

@description('A hub has one Event Grid system topic at most. Name it if it has one already. That is left as it is, and needs a system-assigned identity.')
param iotHubTopic string = ''

var tags = { 'azd-env-name': environmentName }
var suffix = uniqueString(subscription().id, environmentName, location)

resource group 'Microsoft.Resources/resourceGroups@2024-03-01' = {
  name: 'rg-${environmentName}'
  location: location
  tags: tags
}

module storage 'storage.bicep' = {
  scope: group
  params: { name: 'strsbd${suffix}', location: location, tags: tags, allowSharedKeys: allowSharedKeys }
}

module monitoring 'monitoring.bicep' = {
  scope: group
  params: { suffix: suffix, location: location, tags: tags, alertEmail: alertEmail, wanted: alerts, logLevel: logLevel }
}

module access 'access.bicep' = {
  scope: group
  params: {
    suffix: suffix
    location: location
    tags: tags
    storageName: storage.outputs.name
    insightsName: monitoring.outputs.insightsName
    operatorId: operatorId
  }
}

module app 'app.bicep' = {
  scope: group
  params: {
    suffix: suffix
    location: location
    tags: tags
    identityName: access.outputs.identityName
    storageName: storage.outputs.name
    packageContainer: storage.outputs.packageContainer
    insightsName: monitoring.outputs.insightsName
    instanceMemoryMB: instanceMemoryMB
    maximumInstanceCount: maximumInstanceCount
    settings: {
      Rsbd__ResultEncoding: resultEncoding
      RsbdSweepSchedule: sweepSchedule
      RsbdEvaluationSchedule: evaluationSchedule
      Logging__LogLevel__Rsbd: logLevel
      ...(empty(otlpEndpoint) ? {} : { OTEL_EXPORTER_OTLP_ENDPOINT: otlpEndpoint })
    }
  }
}

var hub = split(empty(iotHubId) ? '/subscriptions/${subscription().subscriptionId}/resourceGroups/rg-${environmentName}' : iotHubId, '/')
var topicName = empty(iotHubTopic) ? 'evgt-rsbd-${suffix}' : iotHubTopic

module hubTopic 'hub-topic.bicep' = if (!empty(iotHubId)) {
  scope: resourceGroup(hub[2], hub[4])
  params: {
    hubId: iotHubId
    name: topicName
    exists: !empty(iotHubTopic)
    location: empty(iotHubLocation) ? location : iotHubLocation
    tags: tags
  }
}

module hubAccess 'hub-access.bicep' = if (!empty(iotHubId)) {
  scope: group
  params: { storageName: storage.outputs.name, principalId: hubTopic!.outputs.principalId }
}

module hubEvents 'hub-events.bicep' = if (!empty(iotHubId)) {
  scope: resourceGroup(hub[2], hub[4])
  params: { topicName: topicName, name: 'rsbd-${suffix}', storageId: hubAccess!.outputs.storageId }
}

output RSBD_STORAGE string = storage.outputs.name
output AZURE_FUNCTION_NAME string = app.outputs.name
