configuration:
  host:
    name: Adresse des Receivers
    description: >-
      Ohne diese Option wird der Receiver im Netzwerk gefunden, auch wenn sich seine Adresse ändert. Oder gib seinen
      Namen oder seine IP-Adresse ein, etwa 192.168.1.20, mit Port nur, wenn es nicht der übliche ist. Dann wird er
      nicht gesucht, gib ihm also im Router eine feste Adresse. Stelle in jedem Fall am Receiver General Setup >
      Control auf IP.
  transport:
    name: Verbindungsart
    description: >-
      „auto“ versucht den WebSocket auf Port 50001 und, falls dieser nicht alles beantwortet, TCP auf Port 50000, und
      behält die bessere Verbindung. Wähle „websocket“ oder „tcp“, um nur diese zu verwenden.
  family:
    name: Receiver-Baureihe
    description: >-
      Belasse es bei „auto“, außer der Receiver meldet sein Modell nicht. „hda“ steht für AVR10, AVR20, AVR30, AV40
      und verwandte Modelle, „860“ für AV860, AVR850, AVR550, AVR390 und SR250, „450“ für AVR380, AVR450 und AVR750.
      Bei einem bekannten Modell sowie bei Verstärkern und Streamern hat die Option keine Wirkung.
  entities:
    name: Zu erstellende Entitäten
    description: >-
      „zone2“ erstellt die Entitäten von Zone 2, „both_zones“ zusätzlich die der Hauptzone und „all“ außerdem die
      Klangeinstellungen, die Lautstärkegrenzen von Zone 2 und Sensoren. „none“ entfernt alles, was AVR Bridge
      erstellt hat: Starte AVR Bridge vor dem Deinstallieren einmal mit dieser Einstellung.
  sources:
    name: Quellen
    description: >-
      Die Eingänge, die zur Auswahl stehen, in deiner Reihenfolge und mit deinen eigenen Namen. Ohne Einträge werden
      alle angeboten.
    fields:
      input:
        name: Eingang
        description: >-
          Der Eingang, wie er am Receiver heißt. Mit FOLLOW spielt Zone 2 dasselbe wie die Hauptzone. PHONO, ARC und
          DIG1 bis DIG4 sind Eingänge von Verstärkern und Streamern.
      name:
        name: Name
        description: >-
          Der Name in Home Assistant, mit bis zu 60 Zeichen. Jede Quelle braucht einen eigenen Namen, der nicht
          „unknown“ oder „unavailable“ lauten darf. Ohne Namen behält der Eingang seinen üblichen.
  max_volume:
    name: Maximale Lautstärke
    description: >-
      AVR Bridge lehnt es ab, eine Zone lauter als diesen Wert zu stellen, gemessen auf der Skala des Receivers von 0
      bis 99. Fernbedienung und Drehregler des Receivers werden nicht begrenzt.
  poll_interval:
    name: Abfrageintervall
    description: >-
      Wie oft der Zustand des Receivers abgefragt wird, in Sekunden; Werte über 8 wirken wie 8. Jede Abfrage kann
      verhindern, dass ein Receiver automatisch in den Standby geht. Bei 0 wird im Leerlauf nichts gesendet, eine
      Änderung per Fernbedienung erscheint dann aber nur, wenn der Receiver sie von sich aus meldet.
  mcp_token:
    name: MCP-Token
    description: >-
      Der geheime Schlüssel, mit dem sich KI-Assistenten wie Claude verbinden. Ohne diese Option erzeugt AVR Bridge
      ein Token und zeigt es auf seiner Seite an. Ein eigenes braucht mindestens 16 Zeichen, alle aus ASCII. Assist
      braucht es nicht.
  mcp_home_assistant:
    name: Zugriff auf Home Assistant über MCP
    description: >-
      Was ein Assistent mit dem MCP-Token außer der Bedienung des Receivers darf. „off“ erlaubt nichts weiter. „read“
      zeigt ihm alle Entitäten, ihren Verlauf und die Kameras, auch wenn sie nicht für Assistenten verfügbar gemacht
      sind. Mit „control“ darf er außerdem jede Aktion ausführen, auch bei Schlössern und Alarmanlagen: Das sind
      Administratorrechte.
  log_level:
    name: Protokollstufe
    description: >-
      Wie ausführlich das Protokoll ist. „trace“ zeigt jede Nachricht, die an den Receiver gesendet oder von ihm
      empfangen wird.
network:
  8099/tcp: >-
    MCP für KI-Assistenten in deinem Netzwerk. Gib nur dann einen Port ein, etwa 8099, wenn du einen solchen
    Assistenten nutzt. Assist und die Seite von AVR Bridge brauchen ihn nicht.
