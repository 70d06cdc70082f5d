param suffix string
param location string
param tags object
param alertEmail string

// Each alert counts one of the app's own log lines.
var alerts = [
  { name: 'poison', text: 'Poison message:', operator: 'GreaterThan', limit: 0, window: 'PT15M', every: 'PT15M', severity: 1, what: 'A request failed on every delivery. See rsbd poison list.' }
  { name: 'degraded', text: 'Chain degraded:', operator: 'GreaterThan', limit: 0, window: 'PT15M', every: 'PT15M', severity: 1, what: 'A chain runs below its target. See rsbd audit.' }
  { name: 'damaged', text: 'Damaged row:', operator: 'GreaterThan', limit: 0, window: 'PT15M', every: 'PT15M', severity: 1, what: 'A stored row is damaged. See rsbd audit.' }
  { name: 'regression', text: 'Regression:', operator: 'GreaterThan', limit: 0, window: 'PT1H', every: 'PT1H', severity: 2, what: 'The evaluation found a regression. See rsbd evaluate --list.' }
  { name: 'sweep-stopped', text: 'Sweep finished:', operator: 'LessThan', limit: 1, window: 'PT2H', every: 'PT30M', severity: 2, what: 'No sweep has finished for two hours, so a lost wake-up would not be made up for.' }
  { name: 'evaluation-stopped', text: 'Evaluation finished:', operator: 'LessThan', limit: 1, window: 'P2D', every: 'PT6H', severity: 3, what: 'No evaluation has finished for two days.' }
]

resource workspace 'Microsoft.OperationalInsights/workspaces@2023-09-01' = {
  name: 'log-rsbd-${suffix}'
  location: location
  tags: tags
  properties: { sku: { name: 'PerGB2018' }, retentionInDays: 30 }
}

resource insights 'Microsoft.Insights/components@2020-02-02' = {
  name: 'appi-rsbd-${suffix}'
  location: location
  tags: tags
  kind: 'web'
  properties: { Application_Type: 'web', WorkspaceResourceId: workspace.id, DisableLocalAuth: true }
}

resource operators 'Microsoft.Insights/actionGroups@2023-01-01' = {
  name: 'ag-rsbd-${suffix}'
  location: 'global'
  tags: tags
  properties: {
    groupShortName: 'rsbd'
    enabled: true
    emailReceivers: empty(alertEmail) ? [] : [{ name: 'operator', emailAddress: alertEmail, useCommonAlertSchema: true }]
  }
}

resource rules 'Microsoft.Insights/scheduledQueryRules@2023-12-01' = [
  for alert in alerts: {
    name: 'rsbd-${alert.name}-${suffix}'
    location: location
    tags: tags
    properties: {
      description: alert.what
      enabled: true
      severity: alert.severity
      scopes: [insights.id]
      windowSize: alert.window
      evaluationFrequency: alert.every
      autoMitigate: true
      // A new component has no table to validate the query against.
      skipQueryValidation: true
      criteria: {
        allOf: [{ query: 'traces | where message startswith "${alert.text}"', timeAggregation: 'Count', operator: alert.operator, threshold: alert.limit }]
      }
      actions: { actionGroups: [operators.id] }
    }
  }
]

output insightsName string = insights.name
