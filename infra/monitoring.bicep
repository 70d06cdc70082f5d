param suffix string
param location string
param tags object
param alertEmail string
param wanted string
param logLevel string
param deployedAt string = utcNow('yyyy-MM-ddTHH:mm:ssZ')

// Each alert watches one of the app's own log lines: it fires when the line comes or, with quietFor, when it stays away.
// The queries cannot tell when a fault has ended, so no alert ever sends "Resolved".
var alerts = [
  { name: 'poison', text: 'Poison message:', level: 'Error', quietFor: '', window: 'PT15M', every: 'PT15M', mute: null, severity: 1, what: 'In the last 15 minutes a request failed on every delivery. It stays in rsbd poison list until you resend or drop it.' }
  { name: 'degraded', text: 'Chain degraded:', level: 'Warning', quietFor: '', window: 'PT15M', every: 'PT15M', mute: null, severity: 1, what: 'In the last 15 minutes a gateway was told that its chain runs below its target. rsbd audit shows whether it still does.' }
  { name: 'damaged', text: 'Damaged row:', level: 'Error', quietFor: '', window: 'PT15M', every: 'PT15M', mute: 'PT6H', severity: 1, what: 'In the last 15 minutes the app met a damaged row. rsbd audit names it, and says how to mend it.' }
  { name: 'mass-disconnection', text: 'Mass disconnection:', level: 'Error', quietFor: '', window: 'PT15M', every: 'PT15M', mute: 'PT6H', severity: 1, what: 'In the last 15 minutes so many sites were reported down that reports take no more down. rsbd sites list shows them.' }
  { name: 'regression', text: 'Regression:', level: 'Error', quietFor: '', window: 'PT1H', every: 'PT1H', mute: null, severity: 2, what: 'In the last hour the evaluation found a regression. rsbd evaluate --list names its report.' }
  { name: 'sweep-stopped', text: 'Sweep finished:', level: 'Information', quietFor: '2h', window: 'PT2H', every: 'PT30M', mute: 'PT6H', severity: 2, what: 'No sweep has finished for two hours, so a lost wake-up would not be made up for.' }
  { name: 'evaluation-stopped', text: 'Evaluation finished:', level: 'Information', quietFor: '2d', window: 'P2D', every: 'PT6H', mute: 'P1D', severity: 3, what: 'No evaluation has finished for two days.' }
]

var levels = ['Debug', 'Information', 'Warning', 'Error']
var names = split(toLower(replace(wanted, ' ', '')), ',')
var unknown = filter(names, name => !contains(concat(['all', 'none'], map(alerts, alert => alert.name)), name))
var chosen = empty(unknown)
  ? filter(alerts, alert => (contains(names, 'all') || contains(names, alert.name)) && indexOf(levels, alert.level) >= indexOf(levels, logLevel))
  : fail('RSBD_ALERTS has \'${join(unknown, ',')}\'. Give all, none, or some of ${join(map(alerts, alert => alert.name), ',')}.')

// A new deployment has logged nothing yet, so silence counts only once it has had the time.
func query(text string, quietFor string, since string) string =>
  empty(quietFor)
    ? 'traces | where message startswith "${text}"'
    : 'traces | where message startswith "${text}" | count | where Count == 0 and now() > datetime(${since}) + ${quietFor}'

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

resource operators 'Microsoft.Insights/actionGroups@2023-01-01' = if (!empty(chosen)) {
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
  for alert in chosen: {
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
      autoMitigate: false
      muteActionsDuration: alert.mute
      // A new component has no table to validate the query against.
      skipQueryValidation: true
      criteria: {
        allOf: [{ query: query(alert.text, alert.quietFor, deployedAt), timeAggregation: 'Count', operator: 'GreaterThan', threshold: 0 }]
      }
      actions: { actionGroups: [operators.id] }
    }
  }
]

output insightsName string = insights.name
