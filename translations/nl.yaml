configuration:
  host:
    name: Adres van de receiver
    description: >-
      Zonder deze optie wordt de receiver in het netwerk gevonden, ook als het adres verandert. Of vul de naam of het
      IP-adres in, zoals 192.168.1.20, met alleen een poort als het niet de gebruikelijke is. Er wordt dan niet
      gezocht, dus geef de receiver een vast adres in je router. Zet in beide gevallen General Setup > Control op de
      receiver op IP.
  transport:
    name: Verbindingstype
    description: >-
      "auto" probeert de WebSocket op poort 50001 en, als die niet alles beantwoordt, TCP op poort 50000, en houdt de
      beste. Kies "websocket" of "tcp" om alleen die te gebruiken.
  family:
    name: Serie van de receiver
    description: >-
      Laat dit op "auto" staan, tenzij de receiver zijn model niet meldt. "hda" staat voor de AVR10, AVR20, AVR30,
      AV40 en verwante modellen; "860" voor de AV860, AVR850, AVR550, AVR390 en SR250; "450" voor de AVR380, AVR450 en
      AVR750. Bij een bekend model en bij versterkers en streamers heeft deze optie geen effect.
  entities:
    name: Aan te maken entiteiten
    description: >-
      "zone2" maakt de entiteiten van Zone 2 aan, "both_zones" voegt die van de hoofdzone toe en "all" ook de
      geluidsinstellingen, de volumelimieten van Zone 2 en sensoren. "none" verwijdert alles wat AVR Bridge heeft
      aangemaakt: start de app één keer met die instelling voordat je hem verwijdert.
  sources:
    name: Bronnen
    description: >-
      De ingangen waaruit je kunt kiezen, in je eigen volgorde en met je eigen namen. Voeg je er geen toe, dan worden
      ze allemaal aangeboden.
    fields:
      input:
        name: Ingang
        description: >-
          De ingang zoals de receiver die noemt. Met FOLLOW speelt Zone 2 hetzelfde af als de hoofdzone. PHONO, ARC en
          DIG1 tot en met DIG4 zijn ingangen van versterkers en streamers.
      name:
        name: Naam
        description: >-
          De naam in Home Assistant, van maximaal 60 tekens. Elke bron heeft een eigen naam nodig, en die mag niet
          "unknown" of "unavailable" zijn. Zonder naam houdt de ingang zijn gebruikelijke naam.
  max_volume:
    name: Maximaal volume
    description: >-
      AVR Bridge weigert een zone harder te zetten dan dit, op de schaal van de receiver van 0 tot 99. De
      afstandsbediening en de volumeknop van de receiver worden niet begrensd.
  poll_interval:
    name: Polling-interval
    description: >-
      Hoe vaak de status van de receiver wordt opgevraagd, in seconden; boven de 8 geldt 8. Elke vorm van polling kan
      verhinderen dat een receiver automatisch op stand-by gaat. Bij 0 wordt in rust niets verstuurd, maar een
      wijziging met de afstandsbediening zie je dan alleen als de receiver die zelf meldt.
  mcp_token:
    name: MCP-token
    description: >-
      De geheime sleutel waarmee AI-assistenten zoals Claude verbinding maken. Zonder deze optie maakt AVR Bridge een
      token aan en toont het op zijn pagina. Een eigen token moet minstens 16 tekens hebben, allemaal ASCII. Assist
      heeft het niet nodig.
  mcp_home_assistant:
    name: Toegang tot Home Assistant via MCP
    description: >-
      Wat een assistent met het MCP-token mag doen naast het bedienen van de receiver. "off" staat verder niets toe.
      "read" toont alle entiteiten, hun geschiedenis en de camera's, of ze nu beschikbaar zijn gemaakt of niet. Met
      "control" mag hij ook elke actie uitvoeren, inclusief sloten en alarmen: dat zijn de rechten van een beheerder.
  log_level:
    name: Logniveau
    description: >-
      Hoeveel het logboek laat zien. "trace" toont elk bericht van en naar de receiver.
network:
  8099/tcp: >-
    MCP voor AI-assistenten in je netwerk. Vul alleen een poort in, zoals 8099, als je zo'n assistent gebruikt. Assist
    en de pagina van AVR Bridge hebben die niet nodig.
