# Grafana fills in the variables from its own environment. The language is InfluxQL, which every version has.
apiVersion: 1
datasources:
  - name: barcast
    uid: barcast-influxdb
    type: influxdb
    access: proxy
    url: $BARCAST_INFLUX
    jsonData:
      dbName: $BARCAST_INFLUX_DB
      timeInterval: 1m
      httpHeaderName1: Authorization
    secureJsonData:
      httpHeaderValue1: Token $BARCAST_INFLUX_TOKEN
