name: rsbd
requiredVersions:
  # Before this version, 'azd down' also deletes the resource group of an IoT hub that is named.
  azd: '>= 1.24.1'
services:
  app:
    project: src/Rsbd.Functions
    language: dotnet
    host: function
